import { UNLOCK_BLOCKS } from '../../protocol/constants.js';
import { usableFrom } from '../../protocol/maturity.js';
import { keyPrefixOf } from './fields.js';
import { heldByProposals } from './proposals.js';
import type { Coin, Outgoing, WalletState } from './state.js';
import { heightsBetween } from './tables.js';

const LONGEST_UNLOCK_BLOCKS = Math.max(...Object.values(UNLOCK_BLOCKS));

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
  /** In a shared wallet, if there is any: what is reserved for proposals. It is part of `total`. */
  proposed?: bigint;
}

export function sumOf(items: readonly { amount: bigint }[]): bigint {
  return items.reduce((sum, { amount }) => sum + amount, 0n);
}

/** How many of the coins, largest first, hold at least `least`. */
export function countReaching(sorted: readonly { amount: bigint }[], least: bigint): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (sorted[middle].amount >= least) low = middle + 1;
    else high = middle;
  }
  return low;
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

/** Pending or failed. */
export const unconfirmedPayments = ({ tables }: WalletState): Outgoing[] =>
  tables.outgoing.under('status', ['pending', 'failed']);

/** The public keys of the coins of pending payments, and of the proposals that this member has agreed to. */
export const reservedKeys = (state: WalletState): Set<string> =>
  new Set([...pendingPayments(state).flatMap(({ inputs }) => inputs), ...heldByProposals(state).keys()]);

/** Neither spent on the chain nor reserved. */
export function unspentCoins(state: WalletState): Coin[] {
  const reserved = reservedKeys(state);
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
export function countedPayments(state: WalletState, pending = pendingPayments(state)): Map<Outgoing, Coin[]> {
  const taken = new Set<Coin>();
  const counted = new Map<Outgoing, Coin[]>();
  for (const payment of pending) {
    const coins = coinsNamed(state, payment.inputs).filter((coin) => !coin.spentBy && !taken.has(coin));
    if (coins.length < payment.inputs.length) continue;
    for (const coin of coins) taken.add(coin);
    counted.set(payment, coins);
  }
  return counted;
}

/** Those of the public keys that the wallet has, in the order given. */
export const coinsNamed = (state: WalletState, publicKeys: readonly string[]): Coin[] =>
  publicKeys.flatMap((key) => state.tables.coins.find('publicKey', key) ?? []);

/** For a `MarkReader`: by its public key, or by the part of it that a mark holds. */
export const coinShownBy = ({ tables }: WalletState, key: string): Coin | undefined =>
  tables.coins.find(key === keyPrefixOf(key) ? 'keyPrefix' : 'publicKey', key);

/** By its txid, or by the one that it was sent with. */
export const paymentNamed = ({ tables }: WalletState, txid: string): Outgoing | undefined =>
  tables.outgoing.find('txid', txid) ?? tables.outgoing.find('signedTxid', txid);

/** The coins that the chain has not spent and the next block still could not, found without reading the others. */
function heldBack(state: WalletState): { reserved: Set<Coin>; waiting: Coin[] } {
  const { tables, height } = state;
  const reserved = new Set(coinsNamed(state, [...reservedKeys(state)]).filter((coin) => !coin.spentBy));
  const young = tables.coins.under('height', heightsBetween(height - LONGEST_UNLOCK_BLOCKS, height));
  const waiting = [...new Set([...young, ...tables.coins.all('lock', 'unspent')])].filter(
    (coin) => !coin.spentBy && !reserved.has(coin) && unlockHeightOf(coin) > height + 1,
  );
  return { reserved, waiting };
}

/** Of the coins that the chain has not spent, those that no new payment may take. */
function unselectable(state: WalletState): Set<Coin> {
  const { reserved, waiting } = heldBack(state);
  return new Set([...reserved, ...waiting, ...coinsNamed(state, state.frozen).filter((coin) => !coin.spentBy)]);
}

/** Tells whether a coin of this wallet is among `spendableCoins`, and not frozen. */
export function selectableTest(state: WalletState): (coin: Coin) => boolean {
  const held = unselectable(state);
  return (coin) => !coin.spentBy && !held.has(coin);
}

export const countSelectable = (state: WalletState): number =>
  Number(state.tables.coins.sum('count')) - unselectable(state).size;

export function balanceOf(state: WalletState): Balance {
  const { height } = state;
  const { reserved, waiting } = heldBack(state);
  const maturing = waiting.filter((coin) => !isTimeLocked(coin, height));
  // The change of counted payments, and the coins that the others hold back.
  const proposed = sumOf(coinsNamed(state, [...heldByProposals(state).keys()]).filter((coin) => !coin.spentBy));
  let pendingChange = sumOf([...reserved]) - proposed;
  const unreserved = state.tables.coins.sum('amount') - pendingChange - proposed;
  for (const [{ sent }, coins] of countedPayments(state)) pendingChange += (sent?.returning ?? 0n) - sumOf(coins);
  return {
    height,
    total: unreserved + pendingChange + proposed,
    unlocked: unreserved - sumOf(waiting),
    maturing: sumOf(maturing),
    matureAt: maturing.reduce((latest, coin) => Math.max(latest, unlockHeightOf(coin)), height + 1),
    timeLocked: sumOf(waiting) - sumOf(maturing),
    pendingChange,
    pendingPayments: pendingPayments(state).length,
    ...(proposed > 0n && { proposed }),
  };
}

/** The coins that make up `timeLocked`, soonest first. */
export function locksOf(state: WalletState): { amount: bigint; lockHeight: bigint }[] {
  return heldBack(state)
    .waiting.filter((coin) => isTimeLocked(coin, state.height))
    .map(({ amount, lockHeight = 0n }) => ({ amount, lockHeight }))
    .sort((left, right) => Number(left.lockHeight - right.lockHeight));
}
