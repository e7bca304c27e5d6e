// What a checked proof shows, for a spreadsheet.
import { formatAmount } from '../../protocol/amount.js';
import { type Columns, csvOf, csvTime, textCell } from '../records/csv.js';
import type { CheckedOutput, CheckedPayment, Shown } from './check.js';

const OUTPUT_COLUMNS: Columns<CheckedOutput> = {
  txid: ({ txid }) => txid,
  output_index: ({ index }) => index,
  height: ({ height }) => height ?? undefined,
  confirmations: ({ confirmations }) => confirmations,
  status: ({ status }) => status,
  amount: ({ amount }) => formatAmount(amount),
  lock_height: ({ lockHeight }) => lockHeight ?? undefined,
};

/** So that a column's sum is the total that the verdict gives, which leaves out what is locked. */
const counted =
  (way: CheckedPayment['direction']) =>
  ({ direction, status, amount }: CheckedPayment): string =>
    formatAmount(direction === way && status === 'confirmed' ? amount : 0n);

const PAYMENT_COLUMNS: Columns<CheckedPayment> = {
  date: ({ time }) => csvTime(time ?? undefined),
  direction: ({ direction }) => direction,
  ...OUTPUT_COLUMNS,
  received: counted('received'),
  sent: counted('sent'),
  address: ({ address }) => address,
  signed_with: ({ signedWith }) => signedWith,
  memo: ({ memo }) => textCell(memo),
};

/** One line for each payment, each coin of a reserve, or the message. */
export function shownCsv(shown: Shown): string {
  if (shown.purpose === 'reserve') return csvOf({ ...OUTPUT_COLUMNS, address: () => shown.address }, shown.coins);
  if (shown.purpose !== 'message') return csvOf(PAYMENT_COLUMNS, shown.payments);
  return csvOf({ address: () => shown.address, message: () => textCell(shown.message) }, [shown]);
}
