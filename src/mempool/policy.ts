// Relay policy, which is not consensus: docs/protocol.md, section 9.
import { MIN_FEE_PER_BYTE } from '../protocol/constants.js';
import { demand } from '../protocol/rule-error.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import { outranks, type PoolEntry, type PoolIndex } from './pool-index.js';

export interface PoolLimits {
  maxBytes: number;
  maxTransactions: number;
  maxAgeBlocks: number;
}

export const POOL_LIMITS: PoolLimits = { maxBytes: 300_000_000, maxTransactions: 100_000, maxAgeBlocks: 500 };

/** Stem transactions have room of their own, so that they displace nothing that can be seen. */
export const STEM_LIMITS: PoolLimits = { ...POOL_LIMITS, maxBytes: 30_000_000, maxTransactions: 10_000 };

export function checkFee({ fee, bytes }: ParsedTransaction): void {
  const least = MIN_FEE_PER_BYTE * BigInt(bytes.length);
  demand(fee >= least, 'fee-too-low', `the fee is ${fee} atomic units, and its size needs ${least}`);
}

/** The entries that must go for `entry` to come in. Throws if it may not come in. */
export function displacedBy(entry: PoolEntry, pool: PoolIndex, limits: PoolLimits): PoolEntry[] {
  demand(
    !entry.keyImages.some((keyImage) => pool.spenderOf(keyImage)),
    'mempool-conflict',
    'a transaction that came earlier spends one of its inputs',
  );
  const displaced: PoolEntry[] = [];
  let bytes = pool.bytes + entry.size;
  while (bytes > limits.maxBytes || pool.ranked.length - displaced.length >= limits.maxTransactions) {
    const worst = pool.ranked.at(-1 - displaced.length);
    demand(
      worst !== undefined && outranks(entry, worst),
      'mempool-full',
      'the mempool is full of transactions that pay as much',
    );
    displaced.push(worst);
    bytes -= worst.size;
  }
  return displaced;
}
