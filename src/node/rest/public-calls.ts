// The one way from a public request to the node's methods: the allowlist, and the bounds on a request's cost.
import { z } from 'zod';
import { Dispatcher } from '../../api/dispatch.js';
import type { CallContext, Handlers, MethodTable } from '../../api/method.js';
import { type NodeMethods, nodeMethods } from '../../api/node-methods.js';
import { RPC_ERROR } from '../../api/rpc-error.js';
import { parseJson, stringifyJson } from '../../support/json.js';
import type { Logger } from '../../support/logger.js';
import { quoted } from '../../support/text.js';
import { HttpError } from './http-error.js';
import type { Load } from './load.js';

/** Once a batch has passed its time or length, its remaining calls are refused. */
const BATCH = { calls: 100, workMs: 1000, answerLength: 1024 * 1024 };
export const SUBMIT = 'send_raw_transaction';

const named = z.object({ method: z.string() });
const numbered = z.object({ id: z.union([z.string(), z.number(), z.bigint(), z.null()]) });

const invalid = (id: unknown, message: string): string =>
  stringifyJson({ jsonrpc: '2.0', id, error: { code: RPC_ERROR.invalidRequest, message } });

export interface PublicCallParts {
  methods: MethodTable;
  dispatcher: Dispatcher;
  load: Load;
}

/** The dispatcher knows the allowed methods alone, so no wording of a request can reach another. */
export function publicMethods(
  handlers: Handlers<NodeMethods>,
  allowsSubmit: boolean,
  logger: Logger,
): Omit<PublicCallParts, 'load'> {
  const methods: MethodTable = Object.fromEntries(
    Object.entries(nodeMethods).filter(([, { access }]) => access === 'public'),
  );
  if (allowsSubmit) methods[SUBMIT] = { ...nodeMethods[SUBMIT], access: 'public' };
  return { methods, dispatcher: new Dispatcher(methods, handlers, logger) };
}

/** The calls of one HTTP request. */
export class PublicCalls {
  private readonly context: CallContext;
  private workMs = 0;

  constructor(
    private readonly parts: PublicCallParts,
    private readonly source: string | undefined,
    signal: AbortSignal,
  ) {
    this.context = { signal, isPublic: true, source };
  }

  /** One call, with parameters and result as on the wire. */
  call(name: string, params: Record<string, unknown> = {}): Promise<unknown> {
    this.checkAllowed(name);
    return this.metered(() => this.parts.dispatcher.call(name, params, this.context));
  }

  /** The answer to JSON-RPC text. One forbidden call refuses it all, before any has run. */
  async answer(text: string): Promise<string | undefined> {
    let parsed: unknown;
    try {
      parsed = parseJson(text);
    } catch {
      // The dispatcher words the error.
      return this.parts.dispatcher.answer(text, this.context);
    }
    const requests: unknown[] = Array.isArray(parsed) ? parsed : [parsed];
    const names = requests.flatMap((request) => named.safeParse(request).data?.method ?? []);
    for (const name of names) this.checkAllowed(name);
    if (names.filter((name) => name === SUBMIT).length > 1) throw new HttpError(403, 'Send one transaction a request.');
    if (!Array.isArray(parsed)) return this.metered(() => this.parts.dispatcher.answer(text, this.context));
    if (requests.length === 0 || requests.length > BATCH.calls) {
      return invalid(null, `A batch has 1 to ${BATCH.calls} calls.`);
    }
    return this.answerBatch(requests);
  }

  private async answerBatch(requests: unknown[]): Promise<string | undefined> {
    const answers: string[] = [];
    let length = 0;
    for (const [i, request] of requests.entries()) {
      const id = numbered.safeParse(request).data?.id;
      if (length > BATCH.answerLength || this.workMs > BATCH.workMs) {
        if (id !== undefined) answers.push(invalid(id, 'The batch has cost too much. Send this call again.'));
        continue;
      }
      const answer = await this.metered(() => this.parts.dispatcher.answerOne(request, this.context), i === 0);
      if (answer !== undefined) answers.push(answer);
      length += answer?.length ?? 0;
    }
    return answers.length > 0 ? `[${answers.join(',')}]` : undefined;
  }

  checkAllowed(name: string): void {
    if (Object.hasOwn(this.parts.methods, name)) return;
    if (name === SUBMIT) {
      throw new HttpError(403, 'This listener takes no transactions: its operator has not set --rest-allow-submit.');
    }
    throw new HttpError(403, `${quoted(name)} is not among the read-only methods of this listener.`);
  }

  /** A refusal for load means that nothing has run, so a batch that is under way is not `refusable`. */
  private async metered<T>(run: () => Promise<T>, refusable = true): Promise<T> {
    await this.parts.load.turn();
    if (this.context.signal.aborted) throw new HttpError(503, 'The request was given up.');
    if (refusable && this.source !== undefined) this.parts.load.check(this.source);
    const start = performance.now();
    try {
      return await run();
    } finally {
      const ms = performance.now() - start;
      this.workMs += ms;
      if (this.source !== undefined) this.parts.load.charge(this.source, ms);
    }
  }
}
