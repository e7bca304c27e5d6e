// The balance as Monero counts it: with what is time-locked, and without what is frozen.
import { splitFrozen } from '../records/outputs.js';
import { balanceOf, sumOf, unlockHeightOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import { indexOfCoin } from './indices.js';
import { groupBy, LAST_LOCK_HEIGHT } from './transfers.js';

export interface Holding {
  balance: bigint;
  unlocked_balance: bigint;
  blocks_to_unlock: number;
  /** For locks that are times, of which there are none. */
  time_to_unlock: 0;
}

export interface Holdings {
  whole: Holding;
  /** Those that hold something, in rising order. */
  indices: number[];
  at: (index: number) => Holding & { num_unspent_outputs: number };
}

export const blocksToUnlock = (coin: Coin, { height }: WalletState): number =>
  Math.max(0, Math.min(LAST_LOCK_HEIGHT, unlockHeightOf(coin)) - (height + 1));

function holdingOf(state: WalletState, coins: readonly Coin[], pendingChange: bigint): Holding {
  return {
    balance: sumOf(coins) + pendingChange,
    unlocked_balance: sumOf(coins.filter((coin) => blocksToUnlock(coin, state) === 0)),
    blocks_to_unlock: coins.reduce((most, coin) => Math.max(most, blocksToUnlock(coin, state)), 0),
    time_to_unlock: 0,
  };
}

export function holdingsOf(state: WalletState): Holdings {
  const { pendingChange } = balanceOf(state);
  const coins = splitFrozen(state, unspentCoins(state)).free.filter(({ amount }) => amount > 0n);
  const byIndex = groupBy(coins, indexOfCoin);
  if (pendingChange > 0n && !byIndex.has(0)) byIndex.set(0, []);
  return {
    whole: holdingOf(state, coins, pendingChange),
    indices: [...byIndex.keys()].sort((left, right) => left - right),
    at: (index) => {
      const held = byIndex.get(index) ?? [];
      return { ...holdingOf(state, held, index === 0 ? pendingChange : 0n), num_unspent_outputs: held.length };
    },
  };
}
