// The server that notices are posted to.
import http from 'node:http';
import { ServiceAgent } from '../../api/http-agent.js';
import { SIGNATURE_HEADER, signNotice } from '../../api/notice-signature.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { codeOf, CoinCyncError, messageOf, UsageError } from '../../support/errors.js';
import { refuseMistypedOnion } from '../../support/onion.js';
import { isOnion } from '../../support/proxy.js';
import { formatCount, printable } from '../../support/text.js';

const MAX_URL_LENGTH = 2048;
const MAX_ANSWER_MS = 20_000;
/** Only the status counts. The rest is read so that the connection can be used again. */
const MAX_ANSWER_BYTES = 64 * 1024;

export interface NoticeTarget {
  url: string;
  secret: string;
  /** A SOCKS5 proxy for every connection, to loopback too. */
  proxy?: Endpoint | undefined;
  /** How long the receiver has to answer. */
  timeoutMs?: number | undefined;
}

export const isOnThisMachine = ({ hostname }: URL): boolean => isLoopback(hostname.replace(/^\[(.*)\]$/, '$1'));

/** No refusal repeats the text, whose path or query may hold a secret. */
export function parseNotifyUrl(text: string, proxy: Endpoint | undefined): URL {
  if (text.length > MAX_URL_LENGTH)
    throw new UsageError(`--notify-url has over ${formatCount(MAX_URL_LENGTH)} characters.`);
  const url = URL.parse(text.trim());
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:')
    throw new UsageError(
      '--notify-url is a URL that begins with http:// or https://, such as http://127.0.0.1:8080/notices.',
    );
  if (url.username || url.password)
    throw new UsageError('--notify-url may not hold a name or password. The receiver knows a notice by its signature.');
  refuseMistypedOnion(url.hostname);
  if (isOnion(url.hostname) && !proxy) throw new UsageError('--notify-url is an onion address, which needs --proxy.');
  return url;
}

function faultOfStatus(status: number): string {
  if (status >= 300 && status < 400)
    return `it answered HTTP ${status}, and no redirect is followed. Give the final URL`;
  if (status === 401 || status === 403)
    return `it answered HTTP ${status}. Has it the same secret, and the right time?`;
  return `it answered HTTP ${status}`;
}

export class Receiver {
  readonly url: URL;
  private readonly agent: ServiceAgent;

  constructor(
    private readonly target: NoticeTarget,
    private readonly clock: Clock,
  ) {
    this.url = parseNotifyUrl(target.url, target.proxy);
    this.agent = new ServiceAgent(this.url, target.proxy);
  }

  /** Whether others on the way could read a notice. */
  get isInTheClear(): boolean {
    return this.url.protocol === 'http:' && !isOnThisMachine(this.url) && !isOnion(this.url.hostname);
  }

  /** Resolves if it is accepted. A failure's message may be logged: it has nothing of the URL, or of the answer's text. */
  async post(body: string, signal: AbortSignal): Promise<void> {
    const status = await this.statusFor(body, signal).catch((error: unknown) => {
      throw new CoinCyncError(this.faultOf(error));
    });
    if (status < 200 || status >= 300) throw new CoinCyncError(faultOfStatus(status));
  }

  close(): void {
    this.agent.destroy();
  }

  private statusFor(body: string, signal: AbortSignal): Promise<number> {
    const { secret, timeoutMs = MAX_ANSWER_MS } = this.target;
    const headers = {
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(body),
      [SIGNATURE_HEADER]: signNotice(secret, unixSeconds(this.clock), body),
    };
    return new Promise((resolve, reject) => {
      const request = http.request(this.url, { method: 'POST', agent: this.agent, headers });
      let status: number | undefined;
      // Called by hand, since a request that has no socket yet tells nobody of its end.
      const finish = (error?: Error): void => {
        clearTimeout(timer);
        signal.removeEventListener('abort', giveUp);
        if (error) request.destroy();
        if (status === undefined) reject(error ?? new Error('it gave no answer'));
        else resolve(status);
      };
      const giveUp = (): void => finish(new Error(`it did not answer within ${timeoutMs / 1000} seconds`));
      const timer = setTimeout(giveUp, timeoutMs);
      signal.addEventListener('abort', giveUp);
      request.on('error', finish).on('response', (response) => {
        status = response.statusCode;
        let length = 0;
        response.on('error', finish).on('end', finish);
        response.on('data', (chunk: Buffer) => {
          if ((length += chunk.length) > MAX_ANSWER_BYTES) finish(new Error('its answer is too large'));
        });
      });
      request.end(body);
    });
  }

  private faultOf(error: unknown): string {
    const code = String(codeOf(error));
    if (code === 'ECONNRESET' || code === 'EPIPE') return 'it closed the connection before it had answered';
    if (code.startsWith('HPE_')) return 'its answer is not HTTP';
    if (/^(EPROTO|ERR_SSL_)/.test(code)) return 'it does not speak TLS as https:// needs';
    const cause = printable(messageOf(error).slice(0, 200));
    const isProxiedInVain = this.target.proxy && isOnThisMachine(this.url);
    return isProxiedInVain ? `${cause}. Tor does not connect to this machine: give --notify-direct` : cause;
  }
}
