import type { Machine, MemoryHandle } from './engine.js';
import { engine } from './select-engine.js';

/** Where miners count: the low four bytes of the header's nonce, in the proof-of-work input. */
export const NONCE_OFFSET = 39;

export interface NonceSearch {
  /** The proof-of-work input. It is not changed, and its four bytes at NONCE_OFFSET are ignored. */
  input: Uint8Array;
  firstNonce: number;
  /** The search blocks its thread for this many hashes. `firstNonce + count` is at most 2³². */
  count: number;
  /** 32 bytes, little-endian. */
  target: Uint8Array;
}

export interface FoundNonce {
  nonce: number;
  hash: Uint8Array;
}

function isAtMost(hash: Uint8Array, target: Uint8Array): boolean {
  const highestDifference = hash.findLastIndex((byte, index) => byte !== target[index]);
  return highestDifference < 0 || hash[highestDifference] < target[highestDifference];
}

/** Hashes on the calling thread: in light mode on a cache, in fast mode on a dataset. */
export class Vm {
  readonly #machine: Machine;

  /** Keeps the memory alive until `close`, even if another thread releases it. Throws if it is already released. */
  constructor(memory: MemoryHandle) {
    this.#machine = engine().createMachine(memory);
  }

  hash(input: Uint8Array): Uint8Array {
    this.#machine.begin(input);
    return this.#machine.finish();
  }

  hashAll(inputs: readonly Uint8Array[]): Uint8Array[] {
    if (inputs.length > 0) this.#machine.begin(inputs[0]);
    return inputs.map((_, index) => this.#machine.finish(inputs.at(index + 1)));
  }

  /** Every nonce of the range whose hash is at or below the target, in order. */
  search({ input, firstNonce, count, target }: NonceSearch): FoundNonce[] {
    const end = firstNonce + count;
    if (input.length < NONCE_OFFSET + 4) throw new RangeError('the input is too short to hold a nonce');
    if (target.length !== 32) throw new RangeError('the target must have 32 bytes');
    if (firstNonce >>> 0 !== firstNonce || !Number.isInteger(count) || count < 0 || end > 2 ** 32) {
      throw new RangeError('nonces must be integers from 0 to 2^32 - 1');
    }
    const candidate = Buffer.from(input);
    const withNonce = (nonce: number): Uint8Array => {
      candidate.writeUInt32LE(nonce, NONCE_OFFSET);
      return candidate;
    };
    const found: FoundNonce[] = [];
    if (count > 0) this.#machine.begin(withNonce(firstNonce));
    for (let nonce = firstNonce; nonce < end; nonce++) {
      const hash = this.#machine.finish(nonce + 1 < end ? withNonce(nonce + 1) : undefined);
      if (isAtMost(hash, target)) found.push({ nonce, hash });
    }
    return found;
  }

  close(): void {
    this.#machine.close();
  }
}
