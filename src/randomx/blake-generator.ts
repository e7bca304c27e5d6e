import { createHash } from 'node:crypto';

/** The random stream behind a key's SuperscalarHash programs (RandomX specification, 3.5). */
export class BlakeGenerator {
  #state = Buffer.alloc(64);
  #used = 64;

  constructor(key: Uint8Array) {
    this.#state.set(key);
  }

  byte(): number {
    return this.#take(1);
  }

  uint32(): number {
    return this.#take(4);
  }

  #take(length: number): number {
    if (this.#used + length > this.#state.length) {
      this.#state = createHash('blake2b512').update(this.#state).digest();
      this.#used = 0;
    }
    this.#used += length;
    return this.#state.readUIntLE(this.#used - length, length);
  }
}
