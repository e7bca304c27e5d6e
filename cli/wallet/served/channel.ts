// Messages over a socket, each led by its length. After the handshake they are sealed, with a key for each direction.
import { createCipheriv, createDecipheriv } from 'node:crypto';
import type { Socket } from 'node:net';
import { CoinCyncError } from '../../../src/support/errors.js';
import { formatCount } from '../../../src/support/text.js';
import { decodeMessage, encodeMessage } from './codec.js';

/** All that a stranger can make either side hold. */
const MAX_GREETING_BYTES = 1024;
const MAX_MESSAGE_BYTES = 256 * 2 ** 20;
const LENGTH_BYTES = 4;
const TAG_BYTES = 16;
const CIPHER = 'aes-256-gcm';

export interface ChannelKeys {
  sending: Uint8Array;
  receiving: Uint8Array;
}

function nonceOf(count: number): Buffer {
  const nonce = Buffer.alloc(12);
  nonce.writeUIntBE(count, 6, 6);
  return nonce;
}

export class Channel {
  private keys: ChannelKeys | undefined;
  private readonly counts = { sent: 0, received: 0 };
  private readonly chunks: AsyncIterator<Buffer>;
  private unread: Buffer = Buffer.alloc(0);

  constructor(private readonly socket: Socket) {
    // A failure shows as the end of the messages.
    socket.setNoDelay().on('error', () => undefined);
    this.chunks = socket[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
  }

  get isOpen(): boolean {
    return this.socket.writable && !this.socket.readableEnded;
  }

  seal(keys: ChannelKeys): void {
    this.keys = keys;
  }

  send(message: unknown): void {
    let parts = [encodeMessage(message)];
    if (parts[0].length + TAG_BYTES > MAX_MESSAGE_BYTES) {
      throw new CoinCyncError(
        `At most ${formatCount(MAX_MESSAGE_BYTES)} bytes pass through "wallet serve" at once. Ask for less, or stop it.`,
      );
    }
    if (this.keys) {
      const cipher = createCipheriv(CIPHER, this.keys.sending, nonceOf(this.counts.sent++));
      parts = [cipher.update(parts[0]), cipher.final(), cipher.getAuthTag()];
    }
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32BE(parts.reduce((sum, part) => sum + part.length, 0));
    if (this.socket.writable) this.socket.write(Buffer.concat([length, ...parts]));
  }

  /** Undefined, and the connection is closed, once it has ended or has carried anything but a message. */
  async receive(maxValues?: number): Promise<unknown> {
    try {
      const length = (await this.read(LENGTH_BYTES)).readUInt32BE();
      if (length > (this.keys ? MAX_MESSAGE_BYTES : MAX_GREETING_BYTES)) throw new RangeError('too long');
      return decodeMessage(this.opened(await this.read(length)), maxValues);
    } catch {
      this.socket.destroy();
      return undefined;
    }
  }

  /** What was sent still goes out. */
  close(): void {
    this.socket.destroySoon();
  }

  private opened(frame: Buffer): Buffer {
    if (!this.keys) return frame;
    const nonce = nonceOf(this.counts.received++);
    const decipher = createDecipheriv(CIPHER, this.keys.receiving, nonce, { authTagLength: TAG_BYTES });
    decipher.setAuthTag(frame.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(frame.subarray(0, -TAG_BYTES)), decipher.final()]);
  }

  private async read(length: number): Promise<Buffer> {
    const parts = [this.unread];
    for (let held = this.unread.length; held < length;) {
      const chunk = await this.chunks.next();
      if (chunk.done) throw new RangeError('cut short');
      parts.push(chunk.value);
      held += chunk.value.length;
    }
    const all = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    this.unread = all.subarray(length);
    return all.subarray(0, length);
  }
}
