// Seeded choices. Plain JavaScript, since the child process that fuzzes the addon uses it too.
import { createHash } from 'node:crypto';

export class Dice {
  #state;

  constructor(seed) {
    this.#state = createHash('sha256').update(seed).digest().readUInt32LE();
  }

  /** From 0 to `bound` − 1, by SplitMix32. */
  below(bound) {
    let bits = (this.#state = (this.#state + 0x9e3779b9) >>> 0);
    bits = Math.imul(bits ^ (bits >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return Math.floor((((bits ^ (bits >>> 15)) >>> 0) / 2 ** 32) * bound);
  }

  oneIn(count) {
    return this.below(count) === 0;
  }

  pick(items) {
    return items[this.below(items.length)];
  }

  /** Runs one of them. */
  either(...choices) {
    return this.pick(choices)();
  }

  bytes(length) {
    return Uint8Array.from({ length }, () => this.below(256));
  }
}
