// Finding invoices, by their indexes. No I/O.
import { DEFAULT_INVOICES_LISTED } from '../../api/wallet-invoice-methods.js';
import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';
import type { Invoice } from '../state/invoices.js';
import type { WalletState } from '../state/state.js';
import { invoicesChangedSince } from './update.js';

const SHORTEST_ID_START = 4;

export interface InvoiceQuery {
  statuses?: readonly Invoice['status'][] | undefined;
  reference?: string | undefined;
  /** A revision. The list is then in the order of the last changes. */
  changedSince?: number | undefined;
  newestFirst?: boolean | undefined;
  /** The `nextCursor` of the page before. */
  cursor?: number | undefined;
  limit?: number | undefined;
}

export interface InvoicePage {
  invoices: Invoice[];
  /** Unset on the last page. */
  nextCursor: number | undefined;
}

/** By its id, its reference or a unique start of its id, as a person would name it. */
export function findInvoice({ tables: { invoices } }: WalletState, typed: string): Invoice {
  const [text, id] = [typed.trim(), typed.trim().toLowerCase()];
  const named = invoices.find('id', id) ?? invoices.find('reference', text);
  if (named) return named;
  const matches = id.length < SHORTEST_ID_START ? [] : invoices.rows.filter((each) => each.id.startsWith(id));
  if (matches.length === 1) return matches[0];
  throw new UsageError(
    matches.length === 0
      ? `No invoice has the id or the reference ${quoted(text)}. "coincync wallet invoice list" shows them.`
      : `The ids of ${matches.length} invoices begin with ${quoted(text)}. Give more of it.`,
  );
}

/** In the list's order, oldest first: at least the page's invoices and the one after them. */
function candidatesFor(state: WalletState, query: InvoiceQuery, limit: number): readonly Invoice[] {
  const { statuses, reference, changedSince, newestFirst, cursor } = query;
  const { invoices } = state.tables;
  if (reference !== undefined) return invoices.all('reference', reference.trim());
  if (changedSince !== undefined) return invoicesChangedSince(state, changedSince);
  if (statuses) return invoices.under('status', new Set(statuses));
  if (!newestFirst) return invoices.rows.slice(cursor ?? 0, (cursor ?? 0) + limit + 1);
  const end = Math.min(invoices.rows.length, Math.max(0, (cursor ?? Infinity) - 1));
  return invoices.rows.slice(Math.max(0, end - limit - 1), end);
}

export function listInvoices(state: WalletState, query: InvoiceQuery): InvoicePage {
  const { statuses, changedSince, newestFirst, cursor, limit = DEFAULT_INVOICES_LISTED } = query;
  const rankOf = ({ number, revision }: Invoice): number => (changedSince === undefined ? number : revision);
  const isPastCursor = (rank: number): boolean => cursor === undefined || (newestFirst ? rank < cursor : rank > cursor);
  const found = candidatesFor(state, query, limit).filter(
    (each) =>
      isPastCursor(rankOf(each)) && each.revision > (changedSince ?? 0) && (statuses?.includes(each.status) ?? true),
  );
  if (newestFirst) found.reverse();
  return { invoices: found.slice(0, limit), nextCursor: found.length > limit ? rankOf(found[limit - 1]) : undefined };
}
