// A fee that comes out of what recipients get, as for a refund. No I/O.
import { formatCync } from '../../protocol/amount.js';
import type { Payment } from '../../protocol/output.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { plural } from '../../support/text.js';

interface Shared {
  /** What arrives. */
  readonly amount: bigint;
  /** Set if this recipient bears the fee: what has been taken off for it, which is 0 until the payment is priced. */
  readonly feeShare?: bigint | undefined;
}

export type PlannedPayment = Payment & Pick<Shared, 'feeShare'>;

export class FeeShareError extends CoinCyncError {
  override name = 'FeeShareError';
}

export const bearsFee = ({ feeShare }: Pick<Shared, 'feeShare'>): boolean => feeShare !== undefined;

/** The amount that the payer named. It is the same in every attempt, whatever the fee. */
export const askedAmount = ({ amount, feeShare = 0n }: Shared): bigint => amount + feeShare;

export const sumAsked = (payments: readonly Shared[]): bigint =>
  payments.reduce((sum, payment) => sum + askedAmount(payment), 0n);

/** As it was asked for, before any fee came off. */
export const unpriced = <T extends Shared>(payment: T): T =>
  bearsFee(payment) ? { ...payment, amount: askedAmount(payment), feeShare: 0n } : payment;

/** Marks the payments at `places`, counted from 0, as those that bear the fee. */
export function withFeeFrom(payments: readonly Payment[], places: readonly number[] = []): PlannedPayment[] {
  const wrong = places.find((place) => !Number.isInteger(place) || place < 0 || place >= payments.length);
  if (wrong !== undefined) {
    throw new UsageError(
      `The fee cannot come from recipient ${wrong}: there ${payments.length === 1 ? 'is' : 'are'} ` +
        `${plural(payments.length, 'recipient')}, counted from 0.`,
    );
  }
  const chosen = new Set(places);
  return payments.map((payment, place) => (chosen.has(place) ? { ...payment, feeShare: 0n } : payment));
}

/** In equal shares. The first bearers each take one of the units that do not divide. */
export function shareFee(payments: readonly PlannedPayment[], fee: bigint): readonly PlannedPayment[] {
  const bearers = BigInt(payments.filter(bearsFee).length);
  if (bearers === 0n) return payments;
  let odd = fee % bearers;
  return payments.map((payment) => {
    if (!bearsFee(payment)) return payment;
    const feeShare = fee / bearers + (odd-- > 0n ? 1n : 0n);
    return { ...payment, amount: askedAmount(payment) - feeShare, feeShare };
  });
}

/** For all the transactions of one request. */
export function checkFeeShares(plans: readonly { payments: readonly PlannedPayment[] }[]): void {
  const eaten = plans.flatMap(({ payments }) => payments).find(({ amount }) => amount < 1n);
  if (eaten) {
    throw new FeeShareError(
      `The fee would leave nothing of ${formatCync(askedAmount(eaten))}: ${formatCync(eaten.feeShare ?? 0n)} of it ` +
        'falls on that amount. Nothing was sent. Send more, or pay the fee on top.',
    );
  }
  const borne = plans.filter(({ payments }) => payments.some(bearsFee));
  if (borne.length === 0 || borne.length === plans.length) return;
  throw new FeeShareError(
    `This payment needs ${plans.length} transactions, and not each has a recipient who bears the fee. ` +
      'Nothing was sent. Take the fee from all the recipients, or send it in parts.',
  );
}
