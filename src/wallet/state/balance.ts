import { usableFrom } from '../../protocol/maturity.js';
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

export function groupCoins(coins: readonly Coin[], keyOf: (coin: Coin) => string | undefined): Map<string, Coin[]> {
  const groups = new Map<string, Coin[]>();
  for (const coin of coins) {
    const key = keyOf(coin);
    if (key !== undefined && !groups.get(key)?.push(coin)) groups.set(key, [coin]);
  }
  return groups;
}

export const lastLockOf = (coins: readonly Coin[]): bigint | undefined =>
  coins.flatMap(({ lockHeight }) => lockHeight ?? []).sort((left, right) => Number(right - left))[0];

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

/** Under a sender's lock that the block after `tipHeight` does not end. */
export function isTimeLocked({ lockHeight = 0n }: Pick<Coin, 'lockHeight'>, tipHeight: number): boolean {
  return lockHeight > tipHeight + 1;
}

/**
 * The pending payments that count as made, with their coins. After a reorganisation, one may lack a coin or share one
 * with another: its change would then be money from nowhere.
 */
export function countedPayments(state: WalletState): Map<Outgoing, Coin[]> {
  const free = new Map(state.coins.filter((coin) => !coin.spentBy).map((coin) => [coin.publicKey, coin]));
  const counted = new Map<Outgoing, Coin[]>();
  for (const payment of pendingPayments(state)) {
    const coins = payment.inputs.flatMap((input) => free.get(input) ?? []);
    if (coins.length < payment.inputs.length) continue;
    for (const input of payment.inputs) free.delete(input);
    counted.set(payment, coins);
  }
  return counted;
}

/** The change of counted payments, and the coins that the others hold back. */
function pendingChangeOf(state: WalletState, unreserved: bigint): bigint {
  let returning = sumOf(state.coins.filter((coin) => !coin.spentBy)) - unreserved;
  for (const [{ sent }, coins] of countedPayments(state)) returning += (sent?.returning ?? 0n) - sumOf(coins);
  return returning;
}

export function balanceOf(state: WalletState): Balance {
  const nextHeight = state.height + 1;
  const isLocked = (coin: Coin): boolean => isTimeLocked(coin, state.height);
  const unspent = unspentCoins(state);
  const maturing = unspent.filter((coin) => !isLocked(coin) && unlockHeightOf(coin) > nextHeight);
  const pending = pendingPayments(state);
  const pendingChange = pendingChangeOf(state, sumOf(unspent));
  return {
    height: state.height,
    total: sumOf(unspent) + pendingChange,
    unlocked: sumOf(spendableCoins(state)),
    maturing: sumOf(maturing),
    matureAt: maturing.reduce((latest, coin) => Math.max(latest, unlockHeightOf(coin)), nextHeight),
    timeLocked: sumOf(unspent.filter(isLocked)),
    pendingChange,
    pendingPayments: pending.length,
  };
}

/** The coins that make up `timeLocked`, soonest first. */
export function locksOf(state: WalletState): { amount: bigint; lockHeight: bigint }[] {
  return unspentCoins(state)
    .filter((coin) => isTimeLocked(coin, state.height))
    .map(({ amount, lockHeight = 0n }) => ({ amount, lockHeight }))
    .sort((left, right) => Number(left.lockHeight - right.lockHeight));
}
