// Lines of JSON over a socket, within limits.
import type { Socket } from 'node:net';
import { TokenBucket } from '../../support/token-bucket.js';
import type { Offence } from './gate.js';

const MAX_LINE_BYTES = 4096;
const MAX_UNSENT_BYTES = 256 * 1024;
const MESSAGE_RATE = { perSecond: 100, burst: 300 };
const LINGER_MS = 1000;
const NEWLINE = 0x0a;
const TLS_HANDSHAKE = 0x16;

export type RequestId = number | string | null;

/** A request that is turned down, with the words for the miner. */
export class Refusal extends Error {
  constructor(
    message: string,
    readonly offence?: Offence,
  ) {
    super(message);
  }
}

export class LineSocket {
  isOpen = true;
  private rest: Buffer | undefined;
  private readonly rate = new TokenBucket(MESSAGE_RATE);

  constructor(private readonly socket: Socket) {
    socket.on('error', () => socket.destroy()).on('close', () => (this.isOpen = false));
  }

  read(onLine: (line: string) => void, onOverlong: () => void): void {
    this.socket.on('data', (chunk: Buffer) => {
      if (!this.isOpen) return;
      // A miner set to TLS by mistake is no abuser.
      if (!this.rest && chunk[0] === TLS_HANDSHAKE) return this.end('This port does not speak TLS');
      let bytes = this.rest?.length ? Buffer.concat([this.rest, chunk]) : chunk;
      while (this.isOpen) {
        const end = bytes.indexOf(NEWLINE);
        if ((end < 0 ? bytes.length : end) > MAX_LINE_BYTES) {
          this.end(`A line has at most ${MAX_LINE_BYTES} bytes`);
          return onOverlong();
        }
        if (end < 0) break;
        if (!this.rate.take()) return this.end(`At most ${MESSAGE_RATE.perSecond} messages a second`);
        const line = bytes.toString('utf8', 0, end).trim();
        bytes = bytes.subarray(end + 1);
        if (line !== '') onLine(line);
      }
      this.rest = Buffer.from(bytes);
    });
  }

  send(message: object): void {
    if (!this.isOpen) return;
    if (this.socket.writableLength > MAX_UNSENT_BYTES) return this.destroy();
    this.socket.write(`${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
  }

  refuse(id: RequestId, message: string): void {
    if (id === null) this.warn('error', message);
    else this.send({ id, error: { code: -1, message } });
  }

  /** An error that answers no request. XMRig prints it only if it has a method, and does not mind which. */
  warn(method: 'error' | 'paused', message: string): void {
    this.send({ id: null, method, error: { code: -1, message } });
  }

  /** Says why, and hangs up. */
  end(reason: string, id: RequestId = null): void {
    if (!this.isOpen) return;
    this.refuse(id, reason);
    this.isOpen = false;
    this.socket.end();
    setTimeout(() => this.destroy(), LINGER_MS).unref();
  }

  destroy(): void {
    this.isOpen = false;
    this.socket.destroy();
  }
}
