// Spending whole coins, with the fee taken out of them. No I/O.
import { formatCync } from '../../protocol/amount.js';
import { U64_MAX } from '../../protocol/constants.js';
import type { Payment } from '../../protocol/output.js';
import { UsageError } from '../../support/errors.js';
import { formatCount, plural } from '../../support/text.js';
import { shortName, splitFrozen } from '../records/outputs.js';
import { sumOf, unlockHeightOf, unspentCoins } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import { largestFirst } from './coin-selection.js';
import { checkSpendable, type CoinChoice, coinNamed, sourceOfSubaddresses } from './coin-source.js';
import { checkLocks } from './locks.js';
import { checkRecipients, costOf, feeOf, maxInputsOf, type PlanTerms, sweepOf, type TransferPlan } from './plan.js';
import { formFor } from './second-attempts.js';
import { checkChainIsOldEnough, describeFrozen, describeWait, ShortfallError } from './shortfall.js';
import { Spread } from './spread.js';

export interface SweepScope extends CoinChoice {
  /** By default our own, of the current epoch. */
  address?: string | undefined;
  memo?: string | undefined;
  lockHeight?: bigint | undefined;
  /** Only coins of this key epoch. */
  epoch?: number | undefined;
  /** Only coins of less than this. */
  below?: bigint | undefined;
  /** A transaction for each coin, so that none is seen beside another. Named coins that must wait are left behind. */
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

/** Whether a coin meets the scope's conditions, apart from being named. */
function conditionOf(state: WalletState, { epoch, below, subaddresses }: SweepScope): (coin: Coin) => boolean {
  const { has } = sourceOfSubaddresses(state, subaddresses);
  return (coin) =>
    (epoch === undefined || coin.epoch === epoch) && (below === undefined || coin.amount < below) && has(coin);
}

function sortScope(state: WalletState, scope: SweepScope): Omit<Leftovers, 'dust'> & { ready: Coin[] } {
  const named = new Set(scope.coins?.map((name) => coinNamed(state, name)));
  const meetsCondition = conditionOf(state, scope);
  const inScope = unspentCoins(state).filter(
    // Each sweep leaves a change output of zero, which is nothing to move, wait for or report.
    (coin) => coin.amount > 0n && (named.size === 0 || named.has(coin)) && meetsCondition(coin),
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

interface Group {
  coins: Coin[];
  sum: bigint;
  spread: Spread;
}

/** Each coin joins the first transaction that has room for it. */
function groupsOf(coins: readonly Coin[], maxInputs: number, newSpread: () => Spread): Coin[][] {
  const groups: Coin[][] = [];
  const open = new Set<Group>();
  const groupFor = (coin: Coin): Group => {
    for (const group of open) {
      // One output holds less than the supply.
      if (group.sum + coin.amount <= U64_MAX && group.spread.admit(coin)) return group;
    }
    const group = { coins: [], sum: 0n, spread: newSpread() };
    group.spread.admit(coin);
    groups.push(group.coins);
    open.add(group);
    return group;
  };
  for (const coin of coins) {
    const group = groupFor(coin);
    group.sum += coin.amount;
    if (group.coins.push(coin) === maxInputs) open.delete(group);
  }
  return groups;
}

export function planSweeps(state: WalletState, scope: SweepScope, terms: PlanTerms): TransferPlan[] {
  const { address, memo, lockHeight } = scope;
  const [target]: Payment[] =
    address === undefined
      ? [{ address: terms.changeAddress, amount: 1n, memo: memo || undefined, lockHeight }]
      : checkRecipients([{ address, amount: 1n, memo, lockHeight }], terms.network);
  checkLocks([target], state.height, terms);
  const named = (scope.coins ?? []).map((name) => coinNamed(state, name));
  const meetsCondition = conditionOf(state, scope);
  const stranger = named.find((coin) => !meetsCondition(coin));
  if (stranger) {
    throw new UsageError(
      `Coin ${shortName(stranger.publicKey)} is named, but the sweep's subaddress, key epoch or limit on amounts leaves it out.`,
    );
  }
  checkSpendable(scope.separately ? named.filter(({ spentBy }) => spentBy) : named, state);
  const { perInput } = costOf([target], terms);
  const least = scope.oldestOnly ? feeOf(1, [target], terms) : perInput;
  const worthwhile = sortScope(state, scope)
    .ready.filter((coin) => coin.amount > least)
    .slice(0, scope.oldestOnly ? 1 : undefined);

  // Coins that keep an older form go by themselves, so that the others need not take it too.
  const plans = [terms.form, ...(terms.olderForms ?? [])].flatMap((form) => {
    const inForm = { ...terms, form };
    const coins = largestFirst(worthwhile.filter((coin) => formFor([coin], state, terms) === form));
    const maxInputs = scope.separately ? 1 : maxInputsOf([target], inForm);
    const groups = groupsOf(coins, maxInputs, () => new Spread(state, form));
    return groups.flatMap((inputs) => sweepOf(inputs, target, inForm) ?? []);
  });
  if (plans.length === 0) throw nothingToSweep(state, scope);
  checkChainIsOldEnough(terms.form, state.height);
  return plans;
}
