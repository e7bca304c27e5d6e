// What scanning the same blocks again did to a wallet's coins. No I/O.
import type { Coin, WalletState } from '../state/state.js';

export interface CoinNote extends Pick<Coin, 'txid' | 'outputIndex' | 'height' | 'amount' | 'lockHeight'> {
  spentAt: number | undefined;
}

export interface CoinChanges {
  found: CoinNote[];
  /** A coin that came back with another amount or lock is both removed and found. */
  removed: CoinNote[];
  /** They had looked unspent. */
  spent: CoinNote[];
  /** They had looked spent. */
  unspent: CoinNote[];
}

/** By the coin's public key, amount and lock. Copies, since rows change in place. */
export type CoinNotes = ReadonlyMap<string, CoinNote>;

export const noteCoins = ({ coins }: WalletState): CoinNotes =>
  new Map(
    coins.map(({ publicKey, txid, outputIndex, height, amount, lockHeight, spentBy }) => [
      `${publicKey} ${amount} ${lockHeight}`,
      { txid, outputIndex, height, amount, lockHeight, spentAt: spentBy?.height },
    ]),
  );

/** What first happened after `lastHeight` is news, and no change. */
export function coinChangesSince(before: CoinNotes, state: WalletState, lastHeight = Infinity): CoinChanges {
  const after = noteCoins(state);
  const changes: CoinChanges = { found: [], removed: [], spent: [], unspent: [] };
  for (const [name, coin] of before) if (!after.has(name)) changes.removed.push(coin);
  for (const [name, coin] of after) {
    const earlier = before.get(name);
    if (!earlier) {
      if (coin.height <= lastHeight) changes.found.push(coin);
    } else if (coin.spentAt === undefined) {
      if (earlier.spentAt !== undefined) changes.unspent.push(coin);
    } else if (earlier.spentAt === undefined && coin.spentAt <= lastHeight) changes.spent.push(coin);
  }
  return changes;
}
