// code u8 ‖ request id u32 ‖ length u32 ‖ payload
import { encodeAll, Reader, Writer } from '../protocol/borsh.js';
import { concatBytes } from '../support/bytes.js';
import type { Codec } from './codec.js';

export const HEAD_BYTES = 9;

export interface FrameHead {
  code: number;
  id: number;
  length: number;
}

export function encodeFrame<T>(code: number, id: number, codec: Codec<T>, value: T): Uint8Array {
  const payload = encodeAll(value, (writer) => codec.write(writer, value));
  return concatBytes([new Writer().u8(code).u32(id).u32(payload.length).finish(), payload]);
}

/** Cuts a stream of bytes into frames. */
export class FrameReader {
  private target = new Uint8Array(HEAD_BYTES);
  private filled = 0;
  private onPayload: ((payload: Uint8Array) => void) | undefined;

  /** `accept` sees each head before any room is taken for its payload. It throws to refuse it, or says who gets it. */
  constructor(private readonly accept: (head: FrameHead) => (payload: Uint8Array) => void) {}

  push(chunk: Uint8Array): void {
    for (let rest = chunk; ;) {
      const part = rest.subarray(0, this.target.length - this.filled);
      this.target.set(part, this.filled);
      this.filled += part.length;
      if (this.filled < this.target.length) return;
      rest = rest.subarray(part.length);
      this.advance();
    }
  }

  private advance(): void {
    const { target: complete, onPayload } = this;
    this.filled = 0;
    if (onPayload) {
      [this.target, this.onPayload] = [new Uint8Array(HEAD_BYTES), undefined];
      return onPayload(complete);
    }
    const reader = new Reader(complete);
    const head = { code: reader.u8(), id: reader.u32(), length: reader.u32() };
    this.onPayload = this.accept(head);
    this.target = new Uint8Array(head.length);
  }
}
