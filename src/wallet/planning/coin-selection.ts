import { MAX_INPUTS } from '../../protocol/constants.js';
import { countReaching, sumOf } from '../state/balance.js';

/** A transfer with n inputs needs `base` + n · `perInput`. */
export interface Cost {
  base: bigint;
  perInput: bigint;
}

export const largestFirst = <T extends { amount: bigint }>(coins: readonly T[]): T[] =>
  coins.toSorted((left, right) => Number(right.amount - left.amount));

/** `selectCoins` for coins that are largest first. It reads few of them, so a batch can call it for every payment. */
export function selectFromSorted<T extends { amount: bigint }>(
  sorted: readonly T[],
  { base, perInput }: Cost,
  required: readonly T[],
  maxInputs: number,
): T[] | undefined {
  if (required.length > maxInputs) return undefined;
  const chosen = [...required];
  let missing = base + BigInt(chosen.length) * perInput - sumOf(chosen);
  for (const largest of sorted) {
    if (missing <= 0n || chosen.length >= maxInputs || largest.amount <= perInput) break;
    if (required.includes(largest)) continue;
    let coin = largest;
    if (largest.amount - perInput >= missing) {
      let smallest = countReaching(sorted, missing + perInput) - 1;
      while (required.includes(sorted[smallest])) smallest--;
      coin = sorted[smallest];
    }
    chosen.push(coin);
    missing -= coin.amount - perInput;
  }
  return missing <= 0n ? chosen : undefined;
}

/**
 * The fewest coins that cover the cost, since coins spent together are seen together; undefined only if no set does.
 * The last is the smallest that will do, which leaves the least change locked. `required` are always among them.
 */
export function selectCoins<T extends { amount: bigint }>(
  coins: readonly T[],
  cost: Cost,
  required: readonly T[] = [],
  maxInputs = MAX_INPUTS,
): T[] | undefined {
  return selectFromSorted(largestFirst(coins), cost, required, maxInputs);
}
