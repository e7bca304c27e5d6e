// Spending whole coins, with the fee taken out of them. No I/O.
import { formatCync } from '../../protocol/amount.js';
import { U64_MAX } from '../../protocol/constants.js';
import type { Payment } from '../../protocol/output.js';
import { formatCount, plural } from '../../support/text.js';
import { findCoinKey, splitFrozen } from '../records/outputs.js';
import { sumOf, unlockHeightOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import { checkLocks } from './locks.js';
import { checkRecipients, costOf, feeOf, maxInputsOf, planOf, type PlanTerms, type TransferPlan } from './plan.js';
import { checkChainIsOldEnough, describeFrozen, describeWait, ShortfallError } from './shortfall.js';

export interface SweepScope {
  /** By default our own, of the current epoch. */
  address?: string | undefined;
  memo?: string | undefined;
  lockHeight?: bigint | undefined;
  /** Only coins of this key epoch. */
  epoch?: number | undefined;
  /** Only coins of less than this. */
  below?: bigint | undefined;
  /** Only these coins, by their public keys or the starts of them. */
  coins?: readonly string[] | undefined;
  /** A transaction for each coin, so that none is seen beside another. */
  separately?: boolean | undefined;
  /** Only the oldest coin that is worth moving on its own. */
  oldestOnly?: boolean | undefined;
}

/** Coins within a sweep's scope that it does not move. */
export interface Leftovers {
  dust: Coin[];
  locked: Coin[];
  frozen: Coin[];
}

function sortScope(
  state: WalletState,
  { epoch, below, coins }: SweepScope,
): Omit<Leftovers, 'dust'> & { ready: Coin[] } {
  const named = coins && new Set(coins.map((name) => findCoinKey(state, name)));
  const inScope = unspentCoins(state).filter(
    (coin) =>
      // Each sweep leaves a change output of zero, which is nothing to move, wait for or report.
      coin.amount > 0n &&
      (epoch === undefined || coin.epoch === epoch) &&
      (below === undefined || coin.amount < below) &&
      (!named || named.has(coin.publicKey)),
  );
  const { free, frozen } = splitFrozen(state, inScope);
  const isReady = (coin: Coin): boolean => unlockHeightOf(coin) <= state.height + 1;
  return { ready: free.filter(isReady), locked: free.filter((coin) => !isReady(coin)), frozen };
}

/** Call it before the plans are sent. */
export function sweepLeftovers(state: WalletState, scope: SweepScope, plans: readonly TransferPlan[]): Leftovers {
  const { ready, locked, frozen } = sortScope(state, scope);
  if (scope.oldestOnly && plans.length > 0) return { dust: [], locked: [], frozen: [] };
  const taken = new Set([...plans.flatMap(({ inputs }) => inputs), ...(plans.at(0)?.passedOver ?? [])]);
  return { dust: ready.filter((coin) => !taken.has(coin)), locked, frozen };
}

export function describeLeftovers({ dust, locked, frozen }: Leftovers): string[] {
  const worth = (coins: Coin[]): string => `${formatCync(sumOf(coins))}, in ${plural(coins.length, 'coin')},`;
  return [
    dust.length > 0 && `${worth(dust)} is dust: it would cost more in fees than it is worth.`,
    locked.length > 0 && `${worth(locked)} is not yet unlocked.`,
    frozen.length > 0 && describeFrozen(frozen),
  ].filter((line) => line !== false);
}

function nothingToSweep(state: WalletState, scope: SweepScope): ShortfallError {
  const left = sweepLeftovers(state, scope, []);
  const causes = describeLeftovers(left).join(' ');
  const message = `There is nothing to move. ${causes || `At block ${formatCount(state.height)} no such coin is unspent and free.`}`;
  if (left.locked.length === 0) return new ShortfallError(left.frozen.length > 0 ? 'frozen' : 'too-little', message);
  const ready = left.locked.reduce((first, coin) => Math.min(first, unlockHeightOf(coin)), Infinity);
  return new ShortfallError(
    'not-unlocked',
    `${message} The first can go in ${describeWait(ready, state.height)}.`,
    ready,
  );
}

/** Undefined if the coins do not cover their own fee. */
export function sweepOf(inputs: readonly Coin[], target: Payment, terms: PlanTerms): TransferPlan | undefined {
  const amount = sumOf(inputs) - feeOf(inputs.length, [target], terms);
  return amount > 0n ? { ...planOf(inputs, [{ ...target, amount }], terms), isSweep: true } : undefined;
}

export function planSweeps(state: WalletState, scope: SweepScope, terms: PlanTerms): TransferPlan[] {
  const { address, memo, lockHeight } = scope;
  const [target]: Payment[] =
    address === undefined
      ? [{ address: terms.changeAddress, amount: 1n, memo: memo || undefined, lockHeight }]
      : checkRecipients([{ address, amount: 1n, memo, lockHeight }], terms.network);
  checkLocks([target], state.height, terms);
  const { perInput } = costOf([target], terms);
  const maxInputs = scope.separately ? 1 : maxInputsOf([target], terms);
  const least = scope.oldestOnly ? feeOf(1, [target], terms) : perInput;
  const worthwhile = sortScope(state, scope)
    .ready.filter((coin) => coin.amount > least)
    .slice(0, scope.oldestOnly ? 1 : undefined);

  const groups: Coin[][] = [];
  let sum = 0n;
  for (const coin of worthwhile.sort((a, b) => Number(b.amount - a.amount))) {
    const last = groups.at(-1);
    sum += coin.amount;
    // One output holds less than the supply.
    if (last && last.length < maxInputs && sum <= U64_MAX) last.push(coin);
    else {
      groups.push([coin]);
      sum = coin.amount;
    }
  }
  const plans = groups.flatMap((inputs) => sweepOf(inputs, target, terms) ?? []);
  if (plans.length === 0) throw nothingToSweep(state, scope);
  checkChainIsOldEnough(terms.form, state.height);
  return plans;
}
