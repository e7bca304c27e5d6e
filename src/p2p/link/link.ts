// An encrypted, authenticated pipe of bytes to one peer: the one stream of a libp2p connection.
import type { Connection, Stream } from '@libp2p/interface';

const CLOSE_MS = 1000;

export class Link {
  readonly id: string;
  readonly isOutbound: boolean;

  constructor(
    private readonly connection: Connection,
    private readonly stream: Stream,
    /** Undefined through a proxy. */
    readonly ip: string | undefined,
  ) {
    this.id = connection.remotePeer.toString();
    this.isOutbound = connection.direction === 'outbound';
  }

  get unsentBytes(): number {
    return this.stream.writeBufferLength;
  }

  /** Call it once. `onClose` may be called more than once. */
  listen(onData: (chunk: Uint8Array) => void, onClose: () => void): void {
    const { stream } = this;
    stream.addEventListener('message', ({ data }) => onData(data.subarray()));
    stream.addEventListener('close', onClose);
    stream.addEventListener('remoteCloseWrite', onClose);
    this.connection.addEventListener('close', onClose);
    if (stream.status !== 'open') queueMicrotask(onClose);
  }

  /** Bytes for a link that has closed are dropped: `onClose` tells of that. */
  send(bytes: Uint8Array): void {
    try {
      this.stream.send(bytes);
    } catch {
      this.abort();
    }
  }

  /** Resolves when nothing waits to be sent, or the link has closed. */
  flushed(): Promise<void> {
    const { stream } = this;
    return new Promise((resolve) => {
      if (this.unsentBytes === 0 || stream.status !== 'open') return resolve();
      const finish = (): void => {
        for (const event of ['idle', 'close'] as const) stream.removeEventListener(event, finish);
        resolve();
      };
      for (const event of ['idle', 'close'] as const) stream.addEventListener(event, finish);
    });
  }

  /** Lets what was sent arrive first, so that a peer of another network still reads our hello. */
  close(): void {
    this.connection.close({ signal: AbortSignal.timeout(CLOSE_MS) }).catch(() => this.abort());
  }

  abort(): void {
    this.connection.abort(new Error('dropped'));
  }
}
