// Earlier attempts at a payment: what a new one must conflict with, or else would repeat. No I/O.
import { encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { BURIED_BLOCKS } from '../scanning/ledger.js';
import type { Exclusions } from './exclusion.js';
import { askedAmount, bearsFee, type PlannedPayment } from './fee-shares.js';
import type { TransferPlan } from './plan.js';
import type { Outgoing, WalletState } from '../state/state.js';
import { coinsNamed } from '../state/balance.js';
import { updateSent } from '../state/tables.js';

/** A payment that this wallet file made. */
export type Attempt = Outgoing & { readonly sent: NonNullable<Outgoing['sent']> };

export const isAttempt = (outgoing: Outgoing): outgoing is Attempt => outgoing.sent !== undefined;

export const attemptsOf = (state: WalletState): Attempt[] => state.outgoing.filter(isAttempt);

export const attemptsUnderKey = (state: WalletState, idempotencyKey: string): Attempt[] =>
  state.tables.outgoing.all('idempotencyKey', idempotencyKey).filter(isAttempt);

export const firstAttemptOf = ({ txid, sent }: Attempt): string => sent.firstAttempt ?? sent.signedTxid ?? txid;

/** Every attempt at the same payment, oldest first. One that stands for a proposal is in no table. */
export function attemptsLike({ tables }: WalletState, attempt: Attempt): Attempt[] {
  const recorded = tables.outgoing.all('firstAttempt', firstAttemptOf(attempt)).filter(isAttempt);
  return recorded.length > 0 ? recorded : [attempt];
}

/** Of the attempts at one payment, that which stands for it. */
export const leadingAttempt = (attempts: readonly Attempt[]): Attempt =>
  attempts.find(({ status }) => status.is === 'confirmed') ??
  attempts.findLast(({ status }) => status.is === 'pending') ??
  attempts[attempts.length - 1];

/**
 * Two payments are alike when address and amount are, whatever their memos. A part goes by the whole's amount, and one
 * that bears the fee by its amount before that.
 */
export const namesPaidBy = ({ sent }: Attempt): string[] =>
  sent.recipients.map((each) => `${each.address} ${sent.partOf ?? askedAmount(each)}`);

/** Also by what was left after the fee, since that is what its owner reads in the history and may type again. */
export const namesThatRepeat = (attempt: Attempt): string[] => [
  ...namesPaidBy(attempt),
  ...attempt.sent.recipients.filter(bearsFee).map(({ address, amount }) => `${address} ${amount}`),
];

export const nameOfPayment = (payment: PlannedPayment, network: Network): string =>
  `${encodeAddress(payment.address, network)} ${askedAmount(payment)}`;

export const namesPlannedBy = ({ payments, partOf }: TransferPlan, network: Network): string[] =>
  payments.map((each) =>
    nameOfPayment(partOf === undefined ? each : { address: each.address, amount: partOf }, network),
  );

/**
 * Those that may yet confirm, and those that did without their owner hearing of it. Others may hold a failed one, and
 * a reorganisation may undo the spend that shut it out. So it counts until another attempt at the same payment has
 * confirmed, or one of its coins is spent as deep as the wallet takes for final.
 */
export function openAttempts(state: WalletState): Attempt[] {
  const isShutOut = (attempt: Attempt): boolean =>
    attemptsLike(state, attempt).some(({ status }) => status.is === 'confirmed') ||
    coinsNamed(state, attempt.inputs).some(({ spentBy }) => spentBy && state.height - spentBy.height > BURIED_BLOCKS);
  return attemptsOf(state).filter((each) =>
    each.status.is === 'confirmed' ? each.sent.isUnreported : !isShutOut(each),
  );
}

/**
 * Names in each plan an attempt that pays one of its recipients, and that no plan which does so too excludes. Any one
 * part of a divided payment could confirm beside the attempt, so each must exclude it.
 */
export function withRepeats(
  plans: readonly TransferPlan[],
  attempts: readonly Attempt[],
  exclusions: Exclusions,
  network: Network,
): TransferPlan[] {
  const paid = attempts.map(namesThatRepeat);
  const planned = plans.map((plan) => new Set(namesPlannedBy(plan, network)));
  const isExcluded = (attempt: Attempt, name: string): boolean => {
    const excludes = (plan: TransferPlan): boolean => exclusions.excludes(plan, attempt);
    const paying = plans.filter((_, i) => planned[i].has(name));
    const parts = paying.filter(({ partOf }) => partOf !== undefined);
    return parts.length > 0 ? parts.every(excludes) : paying.some(excludes);
  };
  return plans.map((plan, i) => {
    const repeated = attempts.find((attempt, j) =>
      paid[j].some((name) => planned[i].has(name) && !isExcluded(attempt, name)),
    );
    return { ...plan, repeats: repeated?.txid };
  });
}

/** Whoever hears of the failure may send the whole order again, so all of it is guarded from here on. */
export function guardOrder(state: WalletState, failed: Attempt): void {
  const { tables } = state;
  const { order } = failed.sent;
  for (const each of order ? tables.outgoing.all('order', order) : [failed]) {
    if (!each.sent?.isUnreported) updateSent(tables, each, { isUnreported: true });
  }
}

/** Call it once the owner has been told of these payments, and of the earlier ones that they knowingly repeat. */
export function markReported(state: WalletState, txids: readonly string[]): void {
  const attempts = attemptsOf(state).filter(({ status }) => status.is !== 'failed');
  const names = new Set(attempts.filter(({ txid }) => txids.includes(txid)).flatMap(namesPaidBy));
  const isRetry = attempts.some(({ txid, sent }) => txids.includes(txid) && sent.firstAttempt);
  for (const attempt of attempts) {
    const isRepeated = !isRetry && namesPaidBy(attempt).every((name) => names.has(name));
    if (!attempt.sent.isUnreported || !(isRepeated || txids.includes(attempt.txid))) continue;
    updateSent(state.tables, attempt, { isUnreported: undefined });
  }
}
