import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import type { Endpoint } from '../support/endpoint.js';
import { codeOf, CoinCyncError, messageOf, UsageError } from '../support/errors.js';
import { parseBySchema, parseJson, stringifyJson } from '../support/json.js';
import { refuseMistypedOnion } from '../support/onion.js';
import { printable, quoted } from '../support/text.js';
import { type RoutedRequest, ServiceAgent } from './http-agent.js';
import type { MethodTable, ParamsOf, ResultOf } from './method.js';
import { DeclinedError, RpcError, UnreachableError } from './rpc-error.js';

const DEFAULT_TIMEOUT_MS = 120_000;
/** How long one call waits out a rate limit in all, unless it has a timeout of its own. */
const MAX_LIMITED_MS = 300_000;
const DEFAULT_RETRY_MS = 10_000;
const LATE = 'it did not answer in time';
const MAX_ANSWER_BYTES = 64 * 1024 * 1024;

const answerSchema = z.object({
  result: z.unknown().optional(),
  error: z
    .object({ code: z.int(), message: z.string(), data: z.object({ rule: z.string().max(40).optional() }).nullish() })
    .nullish(),
});

export interface RpcClientOptions {
  /** A URL, or `host:port`. */
  url: string;
  apiKey?: string | undefined;
  /** A SOCKS5 proxy for every connection. */
  proxy?: Endpoint | undefined;
  /** Told when a call starts to wait out the server's rate limit. */
  onRateLimit?: ((seconds: number) => void) | undefined;
}

/** The words for one kind of server in error messages. */
export interface ServiceHints {
  name: string;
  whenUnreachable: string;
  whenUnauthorised: string;
  whenDeclined?: string;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
}

/** Spelled out, so that the library's declarations need none of Node's. */
type RoutedCall = CallOptions & { circuit?: string | undefined };

interface Answer {
  status: number;
  text: string;
  retryAfter: string | undefined;
}

/** `Retry-After` is a number of seconds or a date. */
function retryDelayMs(header = ''): number {
  const ms = /^\d+$/.test(header) ? 1000 * Number(header) : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? DEFAULT_RETRY_MS : Math.max(1000, ms);
}

/** The server's own words, from `{"error": …}` if it has that form. */
function causeIn(text: string): string {
  try {
    return quoted(z.object({ error: z.string() }).parse(parseJson(text)).error, 200);
  } catch {
    return quoted(text, 200);
  }
}

function parseServiceUrl(text: string): URL {
  const url = URL.parse(text.includes('://') ? text.trim() : `http://${text.trim()}`);
  if (url?.username || url?.password) throw new UsageError('A URL may not hold a password. Use the API key variable.');
  refuseMistypedOnion(url?.hostname ?? '');
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new UsageError(`${quoted(text)} is neither an http(s) URL nor host:port.`);
}

/** A typed client for any method table. It trusts nothing in an answer until the table's schema has passed it. */
export class RpcClient<Table extends MethodTable> {
  /** How the server is named in messages, such as "the node at http://127.0.0.1:28081". */
  readonly description: string;
  private readonly url: URL;
  private readonly agent: http.Agent;

  constructor(
    private readonly table: Table,
    private readonly options: RpcClientOptions,
    private readonly hints: ServiceHints,
  ) {
    if (/[^ -~]/.test(options.apiKey ?? '')) {
      throw new UsageError(
        `The key or password for the ${hints.name} has a line break, or a character that is not ASCII. HTTP cannot carry it.`,
      );
    }
    this.url = parseServiceUrl(options.url);
    this.description = `${hints.name} at ${this.url.origin}`;
    this.agent = new ServiceAgent(this.url, options.proxy);
  }

  async call<Name extends keyof Table & string>(
    name: Name,
    params: ParamsOf<Table[Name]>,
    options: RoutedCall = {},
  ): Promise<ResultOf<Table[Name]>> {
    const method = this.table[name];
    const request = stringifyJson({ jsonrpc: '2.0', id: 1, method: name, params: method.params.encode(params) });
    const { status, text } = await this.postPatiently(request, options);
    if (status === 401) throw new DeclinedError(`The ${this.description} refused us. ${this.hints.whenUnauthorised}`);
    const declined: Record<number, string | undefined> =
      status === 200
        ? {}
        : {
            403: `does not allow ${name} (HTTP 403): ${causeIn(text)}`,
            413: `takes no request as large as this ${name} of ${request.length} bytes (HTTP 413): ${causeIn(text)}`,
            429: `limits how often it may be called (HTTP 429), and waiting did not help: ${causeIn(text)}`,
          };
    if (declined[status])
      throw new DeclinedError(`The ${this.description} ${declined[status]} ${this.hints.whenDeclined ?? ''}`.trim());
    if (status !== 200) {
      const Failure = status >= 500 ? UnreachableError : CoinCyncError;
      throw new Failure(`The ${this.description} answered ${name} with HTTP ${status}: ${quoted(text, 200)}`);
    }
    try {
      const { result, error } = answerSchema.parse(parseJson(text));
      if (error) throw new RpcError(error.code, printable(error.message.slice(0, 500)), error.data?.rule);
      const parsed = parseBySchema(method.result, result);
      if (!parsed.success) throw parsed.error;
      return parsed.data as ResultOf<Table[Name]>;
    } catch (error) {
      if (error instanceof RpcError) throw error;
      throw new CoinCyncError(`The ${this.description} gave a malformed answer to ${name}. Is it CoinCync?`);
    }
  }

  close(): void {
    this.agent.destroy();
  }

  private async postPatiently(body: string, options: RoutedCall): Promise<Answer> {
    const { signal, timeoutMs = MAX_LIMITED_MS } = options;
    const deadline = performance.now() + timeoutMs;
    for (;;) {
      const answer = await this.post(body, options);
      if (answer.status !== 429) return answer;
      const delay = retryDelayMs(answer.retryAfter);
      if (performance.now() + delay > deadline) return answer;
      this.options.onRateLimit?.(Math.ceil(delay / 1000));
      await sleep(delay, undefined, { signal }).catch(() => signal?.throwIfAborted());
      // The server may be closing a connection that has idled so long.
      for (const socket of Object.values(this.agent.freeSockets).flat()) socket?.destroy();
    }
  }

  private async post(body: string, options: RoutedCall): Promise<Answer> {
    const { signal, circuit, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    const headers: http.OutgoingHttpHeaders = { 'content-type': 'application/json' };
    if (this.options.apiKey) headers.authorization = `Bearer ${this.options.apiKey}`;
    const routed: RoutedRequest = { method: 'POST', agent: this.agent, headers, signal, circuit };
    const request = http.request(this.url, routed);
    let giveUp = (): void => undefined;
    let isLate = false;
    const stop = (): void => {
      isLate = true;
      request.destroy(new Error(LATE));
      giveUp();
    };
    const timer = setTimeout(stop, timeoutMs);
    signal?.addEventListener('abort', stop);
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on('response', resolve).on('error', reject).end(body);
        // A request that has no socket yet, as while a proxy builds a circuit, tells nobody of its end.
        giveUp = () => reject(new Error(LATE));
      });
      const chunks: Buffer[] = [];
      let length = 0;
      for await (const chunk of response as AsyncIterable<Buffer>) {
        length += chunk.length;
        if (length > MAX_ANSWER_BYTES) throw new Error('its answer is too large');
        chunks.push(chunk);
      }
      return {
        status: response.statusCode ?? 0,
        text: Buffer.concat(chunks).toString(),
        retryAfter: response.headers['retry-after'],
      };
    } catch (error) {
      signal?.throwIfAborted();
      // Node's own words for this are "aborted" and "socket hang up".
      const isDropped = codeOf(error) === 'ECONNRESET' || codeOf(error) === 'EPIPE';
      const cause = isLate ? LATE : isDropped ? 'it closed the connection before it had answered' : messageOf(error);
      throw new UnreachableError(`Cannot reach the ${this.description}: ${cause}. ${this.hints.whenUnreachable}`);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
    }
  }
}
