import { MAX_INPUTS } from '../../protocol/constants.js';
import { sumOf } from '../records/balance.js';

/** A transfer with n inputs needs `base` + n · `perInput`. */
export interface Cost {
  base: bigint;
  perInput: bigint;
}

/**
 * The fewest coins that cover the cost, since coins spent together are seen together; undefined only if no set does.
 * The last is the smallest that will do, which leaves the least change locked. `required` are always among them.
 */
export function selectCoins<T extends { amount: bigint }>(
  coins: readonly T[],
  { base, perInput }: Cost,
  required: readonly T[] = [],
  maxInputs = MAX_INPUTS,
): T[] | undefined {
  const largestFirst = coins
    .filter((coin) => coin.amount > perInput && !required.includes(coin))
    .sort((left, right) => Number(right.amount - left.amount));
  if (required.length > maxInputs) return undefined;
  const chosen = [...required];
  let missing = base + BigInt(chosen.length) * perInput - sumOf(chosen);
  for (const largest of largestFirst) {
    if (missing <= 0n || chosen.length >= maxInputs) break;
    const covers = (coin: T): boolean => coin.amount - perInput >= missing;
    const coin = covers(largest) ? (largestFirst.findLast(covers) ?? largest) : largest;
    chosen.push(coin);
    missing -= coin.amount - perInput;
  }
  return missing <= 0n ? chosen : undefined;
}
