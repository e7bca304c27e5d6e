// What an invoice's payments add up to at a given tip. No I/O.
import type { InvoiceEntry } from '../../api/wallet-invoice-methods.js';
import { isTimeLocked, sumOf } from '../state/balance.js';
import type { Invoice, InvoicePayment } from '../state/invoices.js';

export type PaymentState = InvoiceEntry['payments'][number]['state'];
type Account = Pick<Invoice, 'amount' | 'confirmations' | 'payments' | 'isPastExpiry'>;
type Standing = Pick<
  InvoiceEntry,
  'status' | 'received' | 'due' | 'confirming' | 'late' | 'time_locked' | 'reversed' | 'dropped'
>;

export const confirmationsOf = ({ height }: InvoicePayment, tip: number): number =>
  height === undefined ? 0 : Math.max(0, tip - height + 1);

export function paymentStateOf(payment: InvoicePayment, { confirmations }: Account, tip: number): PaymentState {
  if (payment.excluded) return payment.excluded;
  if (payment.goneAt !== undefined) return payment.formerHeight === undefined ? 'dropped' : 'reversed';
  if (isTimeLocked(payment, tip)) return 'locked';
  return confirmationsOf(payment, tip) >= confirmations ? 'received' : 'confirming';
}

export function standingOf(invoice: Account, tip: number): Standing {
  const { amount, payments, isPastExpiry } = invoice;
  const inState = (state: PaymentState): InvoicePayment[] =>
    payments.filter((payment) => paymentStateOf(payment, invoice, tip) === state);
  const inTime = (these: InvoicePayment[]): bigint => sumOf(these.filter(({ isLate }) => !isLate));
  const [received, confirming] = [inState('received'), inState('confirming')];
  const sentInTime = inTime(received) + inTime(confirming);
  const statusOf = (): Standing['status'] => {
    if (inTime(received) >= amount) return sumOf(received) > amount ? 'overpaid' : 'paid';
    if (sentInTime >= amount) return 'confirming';
    if (isPastExpiry) return 'expired';
    return sentInTime > 0n ? 'underpaid' : 'open';
  };
  return {
    status: statusOf(),
    received: sumOf(received),
    due: sentInTime < amount ? amount - sentInTime : 0n,
    confirming: sumOf(confirming),
    late: sumOf(received) + sumOf(confirming) - sentInTime,
    time_locked: sumOf(inState('locked')),
    reversed: sumOf(inState('reversed')),
    dropped: sumOf(inState('dropped')),
  };
}

/** The next tip at which a payment's state changes though nothing else does. */
export function nextHeightOf(invoice: Account, tip: number): number | undefined {
  const next = invoice.payments.reduce((soonest, payment) => {
    const { height = Infinity, lockHeight = 0n } = payment;
    const state = paymentStateOf(payment, invoice, tip);
    if (state === 'locked') return Math.min(soonest, Number(lockHeight) - 1);
    return state === 'confirming' ? Math.min(soonest, height + invoice.confirmations - 1) : soonest;
  }, Infinity);
  return Number.isSafeInteger(next) ? next : undefined;
}
