import { usableFrom } from '../protocol/maturity.js';
import type { Coin, Outgoing, WalletState } from './state.js';

export interface Balance {
  height: number;
  /** All that is unspent. A pending payment counts as made, and its change as ours. */
  total: bigint;
  /** What the next block could spend. */
  unlocked: bigint;
  /** Too young to spend, and under no lock. */
  maturing: bigint;
  /** The first block that could spend all of `maturing`. */
  matureAt: number;
  /** Under a sender's lock, which may never end. */
  timeLocked: bigint;
  /** What pending payments will bring back. */
  pendingChange: bigint;
  pendingPayments: number;
}

export function sumOf(items: readonly { amount: bigint }[]): bigint {
  return items.reduce((sum, { amount }) => sum + amount, 0n);
}

export function unlockHeightOf({ kind, height, lockHeight }: Coin): number {
  return usableFrom(kind, height, lockHeight);
}

export function pendingPayments(state: WalletState): Outgoing[] {
  return state.outgoing.filter(({ status }) => status.is === 'pending');
}

/** Neither spent on the chain nor reserved by a pending payment. */
export function unspentCoins(state: WalletState): Coin[] {
  const reserved = new Set(pendingPayments(state).flatMap(({ inputs }) => inputs));
  return state.coins.filter((coin) => !coin.spentBy && !reserved.has(coin.publicKey));
}

export function spendableCoins(state: WalletState): Coin[] {
  return unspentCoins(state).filter((coin) => unlockHeightOf(coin) <= state.height + 1);
}

export function balanceOf(state: WalletState): Balance {
  const nextHeight = state.height + 1;
  const isTimeLocked = ({ lockHeight = 0n }: Coin): boolean => lockHeight > nextHeight;
  const unspent = unspentCoins(state);
  const maturing = unspent.filter((coin) => !isTimeLocked(coin) && unlockHeightOf(coin) > nextHeight);
  const pending = pendingPayments(state);
  const pendingChange = pending.reduce((sum, { sent }) => sum + (sent?.returning ?? 0n), 0n);
  return {
    height: state.height,
    total: sumOf(unspent) + pendingChange,
    unlocked: sumOf(spendableCoins(state)),
    maturing: sumOf(maturing),
    matureAt: maturing.reduce((latest, coin) => Math.max(latest, unlockHeightOf(coin)), nextHeight),
    timeLocked: sumOf(unspent.filter(isTimeLocked)),
    pendingChange,
    pendingPayments: pending.length,
  };
}
