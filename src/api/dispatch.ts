// JSON-RPC 2.0 over a method table, apart from any transport.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { z } from 'zod';
import { CoinCyncError, messageOf, UsageError } from '../support/errors.js';
import { JsonLimitError, parseBySchema, parseJson, stringifyJson } from '../support/json.js';
import type { Logger } from '../support/logger.js';
import { quoted } from '../support/text.js';
import type { CallContext, Handlers, Method, MethodTable } from './method.js';
import { RPC_ERROR, RpcError } from './rpc-error.js';

const MAX_BATCH_CALLS = 100;
const MAX_REQUEST_VALUES = 100_000;
const BATCH_SLICE_MS = 5;
/** Parsing a request this long, as a full block is, takes a turn of its own. */
const LONG_REQUEST = 256 * 1024;
/** Once a batch's answers pass this, its remaining calls are refused. */
const MAX_BATCH_ANSWER_LENGTH = 16 * 1024 * 1024;

const idSchema = z.union([z.string(), z.number(), z.bigint(), z.null()]);
const requestSchema = z.object({
  jsonrpc: z.literal('2.0'),
  id: idSchema.optional(),
  method: z.string(),
  params: z.union([z.array(z.unknown()), z.record(z.string(), z.unknown())]).nullish(),
});

type Id = z.infer<typeof idSchema>;
type Params = z.infer<typeof requestSchema>['params'];
type Handler = (params: unknown, context: CallContext) => unknown;

/** The first turn may end before sockets are read again. */
const letOthersIn = (): Promise<void> => nextTurn().then(() => nextTurn());

function errorAnswer(id: Id, { code, message, rule }: RpcError): string {
  return stringifyJson({
    jsonrpc: '2.0',
    id,
    error: { code, message, data: rule === undefined ? undefined : { rule } },
  });
}

function readParams(method: Method, params: Params): unknown {
  const names = Object.keys(method.params.shape);
  if (Array.isArray(params) && params.length > names.length) {
    throw new RpcError(RPC_ERROR.invalidParams, `Too many parameters: the method takes [${names.join(', ')}].`);
  }
  const given = Array.isArray(params) ? params.map((value, i) => [names[i], value]) : Object.entries(params ?? {});
  // Many clients write null for a parameter that they leave out.
  const parsed = parseBySchema(method.params, Object.fromEntries(given.filter(([, value]) => value !== null)));
  if (parsed.success) return parsed.data;
  const [{ path, message }] = parsed.error.issues;
  throw new RpcError(RPC_ERROR.invalidParams, `Invalid ${path.join('.') || 'parameters'}: ${message.slice(0, 200)}`);
}

export class Dispatcher<Table extends MethodTable = MethodTable> {
  constructor(
    private readonly table: Table,
    private readonly handlers: Handlers<Table>,
    private readonly logger: Logger,
    /** Whether a call with no `id` is a notification. If not, it is answered as if its `id` were null. */
    private readonly mayGoUnanswered: (method: string) => boolean = () => true,
  ) {}

  /** The answer to a request's text; undefined if it held only notifications. */
  async answer(text: string, context: CallContext): Promise<string | undefined> {
    const isLong = text.length > LONG_REQUEST;
    if (isLong) await letOthersIn();
    let request: unknown;
    try {
      request = parseJson(text, MAX_REQUEST_VALUES);
    } catch (error) {
      if (error instanceof JsonLimitError) {
        return errorAnswer(null, new RpcError(RPC_ERROR.invalidRequest, `The request is refused: ${error.message}.`));
      }
      return errorAnswer(null, new RpcError(RPC_ERROR.parse, 'The request is not valid JSON.'));
    }
    if (isLong) await letOthersIn();
    return this.answerParsed(request, context);
  }

  protected answerParsed(request: unknown, context: CallContext): Promise<string | undefined> {
    return Array.isArray(request) ? this.answerBatch(request, context) : this.answerOne(request, context);
  }

  /** One call, with parameters and result as on the wire. Throws only `RpcError`. */
  async call(name: string, params: Params, context: CallContext): Promise<unknown> {
    if (!Object.hasOwn(this.table, name) || (context.isPublic && this.table[name].access !== 'public')) {
      throw new RpcError(RPC_ERROR.methodNotFound, `Method not found: ${quoted(name)}`);
    }
    const method = this.table[name];
    try {
      return method.result.encode(await (this.handlers[name] as Handler)(readParams(method, params), context));
    } catch (error) {
      if (error instanceof RpcError) throw error;
      if (error instanceof UsageError) throw new RpcError(RPC_ERROR.invalidParams, error.message);
      if (!context.signal.aborted)
        this.logger.error(`${name} failed: ${messageOf(error)}`, { event: 'rpc.failed', method: name });
      throw new RpcError(RPC_ERROR.internal, error instanceof CoinCyncError ? error.message : 'Internal error');
    }
  }

  private async answerBatch(requests: unknown[], context: CallContext): Promise<string | undefined> {
    if (requests.length === 0 || requests.length > MAX_BATCH_CALLS) {
      return errorAnswer(null, new RpcError(RPC_ERROR.invalidRequest, `A batch has 1 to ${MAX_BATCH_CALLS} calls.`));
    }
    const answers: string[] = [];
    let length = 0;
    let sliceStart = performance.now();
    for (const request of requests) {
      const answer = await this.answerOne(request, context, length > MAX_BATCH_ANSWER_LENGTH);
      // Calls that never wait would otherwise hold the thread for the whole batch.
      if (performance.now() - sliceStart > BATCH_SLICE_MS) sliceStart = await nextTurn().then(() => performance.now());
      if (answer !== undefined) answers.push(answer);
      length += answer?.length ?? 0;
    }
    return answers.length > 0 ? `[${answers.join(',')}]` : undefined;
  }

  /** The answer to one request that is already parsed; undefined for a notification. */
  async answerOne(request: unknown, context: CallContext, isOverLimit = false): Promise<string | undefined> {
    const parsed = requestSchema.safeParse(request);
    if (!parsed.success) {
      const id = z.object({ id: idSchema }).safeParse(request).data?.id ?? null;
      const message = 'A request is an object with "jsonrpc": "2.0", a "method", and "params" as an array or object.';
      return errorAnswer(id, new RpcError(RPC_ERROR.invalidRequest, message));
    }
    const { method, params, id = this.mayGoUnanswered(method) ? undefined : null } = parsed.data;
    try {
      if (isOverLimit)
        throw new RpcError(RPC_ERROR.invalidRequest, "The batch's answer is too large. Send fewer calls.");
      const result = (await this.call(method, params, context)) ?? null;
      return id === undefined ? undefined : stringifyJson({ jsonrpc: '2.0', id, result });
    } catch (error) {
      if (!(error instanceof RpcError)) throw error;
      return id === undefined ? undefined : errorAnswer(id, error);
    }
  }
}
