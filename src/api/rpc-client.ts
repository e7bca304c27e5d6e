import http from 'node:http';
import { z } from 'zod';
import type { Endpoint } from '../support/endpoint.js';
import { CoinCyncError, messageOf, UsageError } from '../support/errors.js';
import { parseJson, stringifyJson } from '../support/json.js';
import { printable, quoted } from '../support/text.js';
import { ServiceAgent } from './http-agent.js';
import type { MethodTable, ParamsOf, ResultOf } from './method.js';
import { RpcError, UnreachableError } from './rpc-error.js';

const DEFAULT_TIMEOUT_MS = 120_000;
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
}

/** The words for one kind of server in error messages. */
export interface ServiceHints {
  name: string;
  whenUnreachable: string;
  whenUnauthorised: string;
}

export interface CallOptions {
  signal?: AbortSignal | undefined;
  timeoutMs?: number;
}

function parseServiceUrl(text: string): URL {
  const url = URL.parse(text.includes('://') ? text.trim() : `http://${text.trim()}`);
  if (url?.username || url?.password) throw new UsageError('A URL may not hold a password. Use the API key variable.');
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
    this.url = parseServiceUrl(options.url);
    this.description = `${hints.name} at ${this.url.origin}`;
    this.agent = new ServiceAgent(this.url, options.proxy);
  }

  async call<Name extends keyof Table & string>(
    name: Name,
    params: ParamsOf<Table[Name]>,
    options: CallOptions = {},
  ): Promise<ResultOf<Table[Name]>> {
    const method = this.table[name];
    const request = stringifyJson({ jsonrpc: '2.0', id: 1, method: name, params: method.params.encode(params) });
    const { status, text } = await this.post(request, options);
    if (status === 401) throw new CoinCyncError(`The ${this.description} refused us. ${this.hints.whenUnauthorised}`);
    if (status !== 200) {
      const Failure = status >= 500 ? UnreachableError : CoinCyncError;
      throw new Failure(`The ${this.description} answered ${name} with HTTP ${status}: ${quoted(text, 200)}`);
    }
    try {
      const { result, error } = answerSchema.parse(parseJson(text));
      if (error) throw new RpcError(error.code, printable(error.message.slice(0, 500)), error.data?.rule);
      return method.result.parse(result) as ResultOf<Table[Name]>;
    } catch (error) {
      if (error instanceof RpcError) throw error;
      throw new CoinCyncError(`The ${this.description} gave a malformed answer to ${name}. Is it CoinCync?`);
    }
  }

  close(): void {
    this.agent.destroy();
  }

  private async post(body: string, options: CallOptions): Promise<{ status: number; text: string }> {
    const { signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
    const headers: http.OutgoingHttpHeaders = { 'content-type': 'application/json' };
    if (this.options.apiKey) headers.authorization = `Bearer ${this.options.apiKey}`;
    const request = http.request(this.url, { method: 'POST', agent: this.agent, headers, signal });
    let giveUp = (): void => undefined;
    const stop = (): void => {
      request.destroy(new Error('it did not answer in time'));
      giveUp();
    };
    const timer = setTimeout(stop, timeoutMs);
    signal?.addEventListener('abort', stop);
    try {
      const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
        request.on('response', resolve).on('error', reject).end(body);
        // A request that has no socket yet, as while a proxy builds a circuit, tells nobody of its end.
        giveUp = () => reject(new Error('it did not answer in time'));
      });
      const chunks: Buffer[] = [];
      let length = 0;
      for await (const chunk of response as AsyncIterable<Buffer>) {
        length += chunk.length;
        if (length > MAX_ANSWER_BYTES) throw new Error('its answer is too large');
        chunks.push(chunk);
      }
      return { status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() };
    } catch (error) {
      signal?.throwIfAborted();
      throw new UnreachableError(
        `Cannot reach the ${this.description}: ${messageOf(error)}. ${this.hints.whenUnreachable}`,
      );
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', stop);
    }
  }
}
