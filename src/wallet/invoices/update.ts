// Brings the invoices up to the wallet's scan, looking only at those that can have changed. No I/O.
import { unixSeconds } from '../../support/clock.js';
import type { PendingIncoming } from '../scanning/mempool-scan.js';
import type { WalletSession } from '../session.js';
import { type Invoice, type InvoicePayment, type InvoiceWatch, minuteOf } from '../state/invoices.js';
import type { WalletState } from '../state/state.js';
import { heightsBetween, placeKey } from '../state/tables.js';
import { type Moment, paymentsNow } from './payments.js';
import { nextHeightOf, paymentStateOf, standingOf } from './standing.js';

/** What the node showed, after a scan that reached its tip. */
export interface Look {
  /** The node has no reason to think itself behind. */
  isSynced: boolean;
  pending: readonly PendingIncoming[];
  /** The mempool was read to its end, and no block came meanwhile to take payments out of it. */
  isMempoolWhole: boolean;
}

const placeOf = ({ epoch, subaddress }: PendingIncoming): string => placeKey(epoch, subaddress);

function touchedByBlocks({ tables, coins, height }: WalletState, watch: InvoiceWatch): Invoice[] {
  const { invoices } = tables;
  // Going back can also take confirmations from payments that stay, and a long range costs more than the rows do.
  if (watch.rewoundTo !== undefined || height - watch.height > coins.length + invoices.rows.length) {
    return [...invoices.under('payments', ['settled']), ...invoices.under('place', new Set(coins.map(placeOf)))];
  }
  const heights = heightsBetween(watch.height, height);
  const paid = new Set(tables.coins.under('height', heights).map(placeOf));
  return [...invoices.under('place', paid), ...invoices.under('nextHeight', heights)];
}

function expiring({ tables: { invoices } }: WalletState, since: number, now: number): Invoice[] {
  const [first, last] = [minuteOf(since), minuteOf(now)];
  const near =
    last - first > invoices.rows.length
      ? invoices.rows
      : invoices.under('expiryMinute', heightsBetween(first - 1, last));
  return near.filter(({ isPastExpiry, expiresAt }) => !isPastExpiry && expiresAt < now);
}

/** All that a caller is told of as a change. One more confirmation is none, unless it is the last. */
function summaryOf(invoice: Invoice, tip: number): string {
  const describe = (each: InvoicePayment): string =>
    [each.txid, each.outputIndex, each.height, each.isLate, paymentStateOf(each, invoice, tip)].join();
  return [invoice.status, ...invoice.payments.map(describe)].join(' ');
}

function update(state: WalletState, watch: InvoiceWatch, invoice: Invoice, moment: Moment, isSynced: boolean): boolean {
  const { height } = state;
  const hasJustExpired = !invoice.isPastExpiry && invoice.expiresAt < moment.now;
  const next = {
    ...invoice,
    payments: paymentsNow(state, invoice, moment),
    ...(hasJustExpired && { isPastExpiry: true, expiryHeight: isSynced ? height : undefined }),
  };
  next.status = standingOf(next, height).status;
  next.nextHeight = nextHeightOf(next, height);
  const hasChanged = summaryOf(next, height) !== summaryOf(invoice, watch.height);
  if (hasChanged) next.revision = ++watch.revision;
  if (hasChanged || hasJustExpired || next.nextHeight !== invoice.nextHeight)
    state.tables.invoices.update(invoice, next);
  return hasChanged;
}

/**
 * Gives the invoices that changed, which the caller must save before it tells anybody. During a rescan it does nothing,
 * so that no status goes back and forth.
 */
export function updateInvoices(session: WalletSession, { isSynced, pending, isMempoolWhole }: Look): Invoice[] {
  const { state } = session;
  const { invoiceWatch: watch, tables } = state;
  if (!watch || state.height < state.heightBeforeRescan) return [];
  const now = unixSeconds(session.clock);
  const pendingAt = new Map<string, PendingIncoming[]>();
  for (const each of pending) if (!pendingAt.get(placeOf(each))?.push(each)) pendingAt.set(placeOf(each), [each]);
  const candidates = new Set([
    ...touchedByBlocks(state, watch),
    ...tables.invoices.under('payments', ['mempool']),
    ...tables.invoices.under('place', pendingAt.keys()),
    ...expiring(state, watch.time, now),
  ]);
  const changed = [...candidates].filter((invoice) => {
    const moment = { now, isMempoolWhole, pending: pendingAt.get(placeKey(invoice.epoch, invoice.index)) ?? [] };
    return update(state, watch, invoice, moment, isSynced);
  });
  if (tables.invoices.unsaved.size > 0 || watch.height !== state.height) session.hasUnsavedChanges = true;
  Object.assign(watch, { height: state.height, time: now, rewoundTo: undefined });
  return changed;
}

/** Those that were made or changed after `revision`, in the order of their last changes. */
export function invoicesChangedSince({ tables, invoiceWatch }: WalletState, revision: number): Invoice[] {
  const { invoices } = tables;
  const newest = invoiceWatch?.revision ?? 0;
  const found =
    newest - revision > invoices.rows.length
      ? invoices.rows.filter((each) => each.revision > revision)
      : invoices.under('revision', heightsBetween(revision, newest));
  return found.sort((left, right) => left.revision - right.revision);
}
