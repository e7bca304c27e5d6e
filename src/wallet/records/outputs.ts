// The wallet's coins one by one, and freezing them.
import { UsageError } from '../../support/errors.js';
import { formatCount, quoted, visibleOf } from '../../support/text.js';
import {
  countReaching,
  isTimeLocked,
  pendingPayments,
  reservedKeys,
  selectableTest,
  unlockHeightOf,
} from '../state/balance.js';
import type { WalletSession } from '../session.js';
import type { Coin, WalletState } from '../state/state.js';

const MIN_NAME_DIGITS = 8;
const CANDIDATES_SHOWN = 10;
/** For more new coins than this, sorting afresh is quicker. */
const MOST_INSERTIONS = 500;

export interface ListedCoin {
  coin: Coin;
  status: 'unlocked' | 'maturing' | 'time-locked' | 'reserved';
  isFrozen: boolean;
}

export const shortName = (publicKey: string): string => publicKey.slice(0, 16);

export function splitFrozen(state: WalletState, coins: readonly Coin[]): { free: Coin[]; frozen: Coin[] } {
  const keys = new Set(state.frozen);
  const isFrozen = (coin: Coin): boolean => keys.has(coin.publicKey);
  return { free: coins.filter((coin) => !isFrozen(coin)), frozen: coins.filter(isFrozen) };
}

/** What a new payment may spend. */
export const selectableCoins = (state: WalletState): Coin[] => state.coins.filter(selectableTest(state));

/** By a table's list of rows, which only grows until a removal replaces it. */
const sortedLists = new WeakMap<readonly Coin[], Coin[]>();

/** Equal ones are in chain order. The order is kept between payments, so only new coins have to be put in their places. */
export function selectableLargestFirst(state: WalletState): Coin[] {
  const { coins } = state;
  const sorted = sortedLists.get(coins) ?? [];
  const added = coins.slice(sorted.length);
  if (added.length > MOST_INSERTIONS) {
    sortedLists.set(
      coins,
      coins.toSorted((left, right) => Number(right.amount - left.amount)),
    );
    return selectableLargestFirst(state);
  }
  for (const coin of added) sorted.splice(countReaching(sorted, coin.amount), 0, coin);
  sortedLists.set(coins, sorted);
  return sorted.filter(selectableTest(state));
}

/** Those that the chain has not spent, in chain order. */
export function listCoins(state: WalletState): ListedCoin[] {
  const reserved = reservedKeys(state);
  const frozen = new Set(state.frozen);
  const statusOf = (coin: Coin): ListedCoin['status'] => {
    if (reserved.has(coin.publicKey)) return 'reserved';
    if (isTimeLocked(coin, state.height)) return 'time-locked';
    return unlockHeightOf(coin) > state.height + 1 ? 'maturing' : 'unlocked';
  };
  return state.coins
    .filter((coin) => !coin.spentBy)
    .map((coin) => ({ coin, status: statusOf(coin), isFrozen: frozen.has(coin.publicKey) }));
}

/** The one of `names` that starts with what was typed, which has at least `leastDigits`. */
export function completeName(
  typed: string,
  names: readonly string[],
  what: string,
  leastDigits = MIN_NAME_DIGITS,
): string {
  // A name that was printed cut short ends in dots.
  const start = visibleOf(typed)
    .trim()
    .toLowerCase()
    .replace(/(…|\.{3})$/, '');
  if (start.length < leastDigits || !/^[\da-f]+$/.test(start)) {
    const wanted =
      leastDigits > 1 ? `at least its first ${leastDigits} hex digits` : 'its hex digits, or the first few';
    throw new UsageError(`${quoted(typed, 70)} names no ${what}: give ${wanted}.`);
  }
  const matches = [...new Set(names.filter((name) => name.startsWith(start)))];
  if (matches.length === 1) return matches[0];
  if (matches.length === 0) throw new UsageError(`${quoted(typed, 70)} names no ${what} of this wallet.`);
  const listed = matches.sort().slice(0, CANDIDATES_SHOWN);
  if (matches.length > listed.length) listed.push(`and ${formatCount(matches.length - listed.length)} more`);
  throw new UsageError([`${quoted(typed, 70)} names more than one ${what}: give more digits.`, ...listed].join('\n  '));
}

export function findCoinKey(state: WalletState, typed: string): string {
  const unspent = state.coins.filter((coin) => !coin.spentBy).map((coin) => coin.publicKey);
  return completeName(typed, [...unspent, ...state.frozen], 'unspent coin');
}

/** All or nothing. Coins are named by their public keys, or the starts of them. */
export async function freezeCoins(
  session: WalletSession,
  { freeze = [], thaw = [] }: { freeze?: readonly string[] | undefined; thaw?: readonly string[] | undefined },
): Promise<void> {
  const { state } = session;
  const [toFreeze, toThaw] = [freeze, thaw].map((names) => names.map((name) => findCoinKey(state, name)));
  const both = toFreeze.find((key) => toThaw.includes(key));
  if (both) throw new UsageError(`Coin ${shortName(both)} is named both to freeze and to thaw.`);
  const reserving = pendingPayments(state).find(({ inputs }) => inputs.some((key) => toFreeze.includes(key)));
  if (reserving) throw new UsageError(`Payment ${reserving.txid} is spending that coin, and freezing cannot stop it.`);
  state.frozen = [...new Set([...state.frozen, ...toFreeze])].filter((key) => !toThaw.includes(key));
  await session.save();
}
