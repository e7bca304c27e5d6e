// What a node tells of its address book. Asking again, under any identity, shows no more of it.
import type { Clock } from '../../support/clock.js';
import { type Random, randomFraction, shuffled } from '../../support/random.js';
import { MAX_ADDRESSES } from '../messages.js';

const SHARE = 0.2;
/** A sample may grow to this between draws, or a young network would wait a day to learn of itself. */
export const SMALL_SAMPLE = 32;
const DAY_MS = 24 * 3600 * 1000;

export class AddressSample {
  private told = new Set<string>();
  private expiresAt = -Infinity;

  constructor(
    private readonly clock: Clock,
    private readonly random: Random,
  ) {}

  /** `shareable` is called only when the sample has room. */
  get(shareable: () => string[]): string[] {
    const isExpired = this.clock() >= this.expiresAt;
    if (isExpired) {
      this.told = new Set();
      // A fixed life would tell when the node started.
      this.expiresAt = this.clock() + DAY_MS * (0.75 + randomFraction(this.random) / 2);
    }
    if (this.told.size < SMALL_SAMPLE) {
      const keys = shareable();
      const size = Math.min(MAX_ADDRESSES, Math.max(SMALL_SAMPLE, isExpired ? Math.floor(SHARE * keys.length) : 0));
      for (const key of shuffled(this.random, keys)) if (this.told.size < size) this.told.add(key);
    }
    // Sorted, so that the order does not tell when each was learnt.
    return [...this.told].sort();
  }
}
