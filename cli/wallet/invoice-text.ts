// Invoices as people read them.
import type { InvoiceEntry } from '../../src/api/wallet-invoice-methods.js';
import { formatAmount, formatCync } from '../../src/protocol/amount.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';
import { isoTime } from '../../src/wallet/records/history-export.js';
import { card, table } from '../terminal/output.js';
import { describeLock, type Present } from './records-text.js';

const REFERENCE_WIDTH = 20;

const minuteText = (time: number): string => isoTime(time)?.slice(0, 16).replace('T', ' ') ?? '';

function statusText({ status, amount, received, due }: InvoiceEntry): string {
  const remarks = {
    open: 'waiting for payment',
    confirming: 'enough has been sent, and waits for its confirmations',
    underpaid: `${formatCync(due)} is still due`,
    paid: '',
    overpaid: status === 'overpaid' && `by ${formatCync(received - amount)}`,
    expired: due < amount ? `${formatCync(due)} was not paid in time` : 'not paid in time',
  };
  return [status, remarks[status]].filter(Boolean).join(': ');
}

function paymentText(payment: InvoiceEntry['payments'][number], needed: number, present: Present): string {
  const { state, height, confirmations, former_height: former = 0 } = payment;
  const where = height === null ? 'in the mempool' : `in block ${formatCount(height)}`;
  const meanings = {
    received: `received, ${where}`,
    confirming: `confirming, ${where}: ${confirmations} of ${plural(needed, 'confirmation')}`,
    locked: `time-locked ${describeLock(payment.unlock_time, present)}`,
    reversed: `reversed: block ${formatCount(former)} has left the chain`,
    dropped: 'dropped: it left the mempool without being mined',
    own: "not counted: it is this wallet's own money",
    earlier: 'not counted: it is older than the invoice',
  };
  const lateness = payment.late && (state === 'received' || state === 'confirming') ? 'late, ' : '';
  return `${formatCync(payment.amount)}  ${lateness}${meanings[state]}\n  ${payment.txid}`;
}

export function invoiceCard(invoice: InvoiceEntry, present: Present): string {
  const { reference, expires_at: expiresAt, payments, payment_count: count } = invoice;
  const sum = (label: string, amount: bigint): [string, string] | false => amount > 0n && [label, formatCync(amount)];
  const left = expiresAt - present.now;
  const summary = card([
    ['Invoice', invoice.id],
    reference !== null && ['Reference', printable(reference)],
    ['Status', statusText(invoice)],
    ['Amount', formatCync(invoice.amount)],
    ['Received', formatCync(invoice.received)],
    sum('Confirming', invoice.confirming),
    sum('Of these, late', invoice.late),
    sum('Time-locked', invoice.time_locked),
    sum('Reversed', invoice.reversed),
    sum('Dropped', invoice.dropped),
    ['Needs', plural(invoice.confirmations, 'confirmation')],
    [
      'Expiry',
      `${minuteText(expiresAt)} UTC, ${left < 0 ? `${formatDuration(-left)} ago` : `in ${formatDuration(left)}`}`,
    ],
    ['Subaddress', `${invoice.key_epoch}/${invoice.address_index}`],
  ]);
  const lines = payments.map((payment) => paymentText(payment, invoice.confirmations, present));
  if (count > payments.length) lines.unshift(`The newest ${payments.length} of ${plural(count, 'payment')}:`);
  return [summary, lines.join('\n')].filter(Boolean).join('\n\n');
}

export type InvoiceLine = Pick<
  InvoiceEntry,
  'id' | 'reference' | 'created_at' | 'amount' | 'received' | 'status' | 'late' | 'time_locked' | 'reversed'
>;

export function invoiceTable(invoices: readonly InvoiceLine[]): string {
  const rows = invoices.map((each) => {
    const marks = [each.late > 0n && 'late', each.time_locked > 0n && 'locked', each.reversed > 0n && 'reversed'];
    const reference = Array.from(printable(each.reference ?? ''));
    return [
      each.id.slice(0, 8),
      minuteText(each.created_at),
      formatAmount(each.amount),
      formatAmount(each.received),
      [each.status, ...marks].filter(Boolean).join(', '),
      (reference.length > REFERENCE_WIDTH ? [...reference.slice(0, REFERENCE_WIDTH - 1), '…'] : reference).join(''),
    ];
  });
  return table(['Invoice', 'Made (UTC)', 'Amount', 'Received', 'Status', 'Reference'], rows);
}
