// Finds the invoices that have changed since they were last told. Each change gives an invoice a higher revision.
import { invoicesChangedSince } from '../invoices/update.js';
import { invoiceEntryOf } from '../invoices/view.js';
import { minuteOf } from '../state/invoices.js';
import type { Noticing } from '../state/notices.js';
import type { WalletState } from '../state/state.js';
import type { Look } from './news.js';

export const newestRevision = ({ invoiceWatch }: WalletState): number => invoiceWatch?.revision ?? 0;

export function findInvoiceNews({ content, hasRoom, tell }: Look, told: Noticing): void {
  for (const invoice of invoicesChangedSince(content.state, told.invoiceRevision)) {
    if (!hasRoom()) return;
    tell({ type: 'invoice', invoice: invoiceEntryOf(content, invoice) });
    told.invoiceRevision = invoice.revision;
  }
  told.invoiceRevision = newestRevision(content.state);
}

/** For invoices that were brought up to `time`: none expires before this. It looks a minute ahead. */
export function nextExpiryAfter({ tables, invoiceWatch }: WalletState, time: number): number {
  if (!invoiceWatch) return Infinity;
  const near = tables.invoices.under('expiryMinute', [minuteOf(time), minuteOf(time) + 1]);
  return near.reduce((soonest, { expiresAt }) => Math.min(soonest, expiresAt), time + 60);
}
