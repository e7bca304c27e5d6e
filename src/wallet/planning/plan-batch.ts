// Any number of recipients, divided among transactions that share no coin. No I/O.
import { U64_MAX } from '../../protocol/constants.js';
import { selectableCoins, selectableLargestFirst } from '../records/outputs.js';
import { methodOf } from '../spend-methods.js';
import { countReaching, sumOf } from '../state/balance.js';
import type { Coin, WalletState } from '../state/state.js';
import {
  type Attempt,
  firstAttemptOf,
  nameOfPayment,
  namesPaidBy,
  namesThatRepeat,
  openAttempts,
  withRepeats,
} from './attempts.js';
import { largestFirst, selectCoins, selectFromSorted } from './coin-selection.js';
import { type CoinChoice, sourceOf } from './coin-source.js';
import { Exclusions } from './exclusion.js';
import { bearsFee, checkFeeShares, type PlannedPayment } from './fee-shares.js';
import { checkLocks } from './locks.js';
import {
  costOf,
  feeOf,
  MAX_RECIPIENTS,
  maxInputsOf,
  planOf,
  type PlanTerms,
  totalCostOf,
  type TransferPlan,
} from './plan.js';
import { inFormOfCoins } from './second-attempts.js';
import {
  checkChainIsOldEnough,
  type CoinSource,
  explainShortfall,
  type ShortfallError,
  tooFewCoins,
  tooWidelySpread,
} from './shortfall.js';
import { coinsThatFit, fitTogether, selectToFit } from './spread.js';

function chunks<T>(items: readonly T[], size: number): T[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}

/** Deals out coins, each once. */
class Purse {
  readonly plans: TransferPlan[] = [];
  private spendsAll = false;

  constructor(
    private readonly state: WalletState,
    /** Largest first. */
    private readonly coins: Coin[],
    private readonly failed: readonly Attempt[],
    private readonly exclusions: Exclusions,
    readonly terms: PlanTerms,
  ) {}

  /** The next transaction takes every coin. */
  emptied(): this {
    this.spendsAll = true;
    return this;
  }

  /** A node that refused a payment may still relay it. If the retry spends its coins, only one can confirm. */
  select(payments: readonly PlannedPayment[]): Coin[] | undefined {
    const { coins, terms } = this;
    const names = new Set(this.failed.length > 0 ? payments.map((each) => nameOfPayment(each, terms.network)) : []);
    const earlier = this.failed
      .filter((attempt) => namesThatRepeat(attempt).some((name) => names.has(name)))
      .map((attempt) => this.exclusions.guardAgainst([attempt], this.coinsOf(attempt), coins))
      .map(({ inputs, pins }) => (pins?.length ? [] : inputs));
    const around = (required: Coin[]): Coin[] | undefined => this.selectAround([...new Set(required)], payments);
    return around(earlier.flat()) ?? around(earlier.flatMap((shared) => shared.slice(0, 1)));
  }

  pay(
    payments: readonly PlannedPayment[],
    inputs = this.select(payments),
    details?: Pick<TransferPlan, 'retries' | 'pins' | 'partOf'>,
  ): boolean {
    if (!inputs) return false;
    for (const coin of inputs) {
      this.coins.splice(this.coins.lastIndexOf(coin, countReaching(this.coins, coin.amount) - 1), 1);
    }
    this.plans.push({ ...planOf(inputs, payments, this.terms), ...details });
    return true;
  }

  /** One payment in several transactions, if one could hold its coins but for their spread. */
  payInParts(whole: PlannedPayment): boolean {
    const { state, coins, terms } = this;
    const details = { partOf: whole.amount };
    for (let rest = whole; ;) {
      if (this.pay([rest], this.selectAround([], [rest]), details)) return true;
      const needed = selectFromSorted(coins, costOf([rest], terms), [], maxInputsOf([rest], terms));
      if (!needed) return false;
      const inputs = coinsThatFit(needed, state, terms.form);
      const arriving = sumOf(inputs) - feeOf(inputs.length, [rest], terms);
      if (arriving <= 0n) return false;
      const amount = bearsFee(rest) ? sumOf(inputs) : arriving;
      this.pay([{ ...rest, amount }], inputs, details);
      rest = { ...rest, amount: rest.amount - amount };
    }
  }

  /** Whether the coins that a payment needs are too widely spread for any one transaction. */
  needsParts(payment: PlannedPayment): boolean {
    const { coins, terms } = this;
    const needed = selectFromSorted(coins, costOf([payment], terms), [], maxInputsOf([payment], terms));
    return needed !== undefined && !fitTogether(needed, this.state, terms.form) && !this.selectAround([], [payment]);
  }

  /** Plans again, as they were, the failed transactions that lie wholly within the request. Gives what is left. */
  retryFailed(payments: readonly PlannedPayment[], underWay: ReadonlySet<string>): readonly PlannedPayment[] {
    if (this.failed.length === 0) return payments;
    let left = payments.map((payment) => ({ payment, name: nameOfPayment(payment, this.terms.network) }));
    const retried = new Set(underWay);
    for (const attempt of this.failed.toReversed()) {
      if (retried.has(firstAttemptOf(attempt)) || attempt.sent.partOf !== undefined) continue;
      const rest = [...left];
      const part = namesPaidBy(attempt).flatMap((name) => {
        const at = rest.findIndex((each) => each.name === name);
        return at < 0 ? [] : rest.splice(at, 1)[0].payment;
      });
      if (part.length < attempt.sent.recipients.length) continue;
      const attempts = this.failed.filter((each) => firstAttemptOf(each) === firstAttemptOf(attempt));
      const guard = this.exclusions.guardAgainst(attempts, this.coinsOf(attempt), this.coins);
      if (!this.exclusions.excludes(guard, attempt)) continue;
      const inputs = this.selectAround(guard.inputs, part);
      if (!inputs) continue;
      this.pay(part, inputs, { retries: attempt.txid, pins: guard.pins });
      retried.add(firstAttemptOf(attempt));
      left = rest;
    }
    return left.map(({ payment }) => payment);
  }

  private selectAround(needed: readonly Coin[], payments: readonly PlannedPayment[]): Coin[] | undefined {
    const { state, coins: sorted, terms } = this;
    const required = this.spendsAll ? sorted : needed;
    const choice = { sorted, cost: costOf(payments, terms), required, maxInputs: maxInputsOf(payments, terms) };
    return selectToFit(choice, state, terms.form);
  }

  private coinsOf({ inputs }: Attempt): Coin[] {
    return this.coins.filter((coin) => inputs.includes(coin.publicKey));
  }
}

/** The fewest transactions. */
function payInOrder(purse: Purse, payments: readonly PlannedPayment[]): boolean {
  return chunks(payments, MAX_RECIPIENTS).every((part) => purse.pay(part));
}

/** The least change: coins are chosen for the largest payment left, and carry as many others as they can. */
function payTightly(purse: Purse, payments: readonly PlannedPayment[], mayDivide = false): boolean {
  const left = largestFirst(payments);
  while (left.length > 0) {
    const part = left.splice(0, 1);
    if (mayDivide && purse.needsParts(part[0])) {
      if (purse.payInParts(part[0])) continue;
      return false;
    }
    const inputs = purse.select(part);
    if (!inputs) return false;
    const funds = sumOf(inputs);
    for (let at = 0; part.length < MAX_RECIPIENTS;) {
      at = Math.max(at, countReaching(left, funds - sumOf(part)));
      if (at === left.length) break;
      const more = [...part, left[at]];
      if (totalCostOf(inputs.length, more, purse.terms) > funds) at++;
      else part.push(...left.splice(at, 1));
    }
    purse.pay(part, inputs);
  }
  return true;
}

function explain(
  state: WalletState,
  payments: readonly PlannedPayment[],
  terms: PlanTerms,
  source: CoinSource,
): ShortfallError {
  const costs = chunks(payments, MAX_RECIPIENTS).map((part) => costOf(part, terms));
  const cost = { base: costs.reduce((sum, { base }) => sum + base, 0n), perInput: costs[0].perInput };
  const needed = selectCoins(selectableCoins(state).filter(source.has), cost);
  if (needed && costs.length > 1) return tooFewCoins(state, payments.length, source);
  if (needed && methodOf(terms.form).outlook.chunksOf(needed[0], state).length > 0) return tooWidelySpread();
  return explainShortfall(state, sumOf(payments), cost, terms.form, source);
}

export function planBatch(
  state: WalletState,
  payments: readonly PlannedPayment[],
  terms: PlanTerms,
  choice: CoinChoice = {},
): TransferPlan[] {
  checkLocks(payments, state.height, terms);
  const source = sourceOf(state, choice);
  const { named, confinement } = source;
  const attempts = openAttempts(state);
  const failed = attempts.filter(({ status }) => status.is === 'failed');
  const underWay = new Set(attempts.filter(({ status }) => status.is === 'pending').map(firstAttemptOf));
  const exclusions = new Exclusions(state, terms.form);
  const coins = selectableLargestFirst(state).filter(source.has);
  // The change is one output, which holds less than the supply.
  const canSpendAll = named.length > 0 && sumOf(named) <= U64_MAX;
  const ways: ((purse: Purse) => boolean)[] = [
    (purse) => canSpendAll && payInOrder(purse.emptied(), purse.retryFailed(payments, underWay)),
    (purse) => payInOrder(purse, purse.retryFailed(payments, underWay)),
    (purse) => payTightly(purse, purse.retryFailed(payments, underWay)),
    (purse) => payInOrder(purse, payments),
    (purse) => payTightly(purse, purse.retryFailed(payments, underWay), true),
  ];
  for (const way of ways) {
    const purse = new Purse(state, [...coins], failed, exclusions, terms);
    if (!way(purse)) continue;
    checkChainIsOldEnough(terms.form, state.height);
    const plans = purse.plans.map((plan) => ({ ...inFormOfCoins(plan, state, terms), confinement }));
    checkFeeShares(plans);
    return withRepeats(plans, attempts, exclusions, terms.network);
  }
  throw explain(state, payments, terms, source);
}
