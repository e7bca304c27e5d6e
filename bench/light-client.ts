// A keep-alive JSON-RPC connection that costs far less than the server that it measures.
import { connect, type Socket } from 'node:net';
import { CoinCyncError } from '../src/support/errors.js';

export function requestBytes(method: string, params: unknown[] = []): Buffer {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
  const head = `POST / HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\ncontent-length: ${body.length}`;
  return Buffer.from(`${head}\r\n\r\n${body}`);
}

export class LightClient {
  private readonly socket: Socket;
  private received = '';
  private waiting: { resolve: () => void; reject: (error: Error) => void } | undefined;

  constructor(url: string) {
    const { hostname, port } = new URL(url);
    this.socket = connect({ host: hostname, port: Number(port), noDelay: true }).setEncoding('latin1');
    this.socket.on('data', (text: string) => this.read(text));
    this.socket.on('error', (error) => this.waiting?.reject(error));
    this.socket.on('close', () => this.waiting?.reject(new CoinCyncError('The node hung up.')));
  }

  /** One at a time. Rejects unless the answer is a result. */
  send(request: Buffer): Promise<void> {
    return new Promise((resolve, reject) => {
      this.waiting = { resolve, reject };
      this.socket.write(request);
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private read(text: string): void {
    this.received += text;
    const start = this.received.indexOf('\r\n\r\n') + 4;
    if (start < 4 || this.received.length - start < Number(/content-length: (\d+)/i.exec(this.received)?.[1])) return;
    const body = this.received.slice(start);
    this.received = '';
    if (body.includes('"result":')) this.waiting?.resolve();
    else this.waiting?.reject(new CoinCyncError(`The node refused a call: ${body.slice(0, 200)}`));
  }
}
