// Making an invoice, on a subaddress of its own.
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import {
  behindWarning,
  mayRepeatAddresses,
  nextPlace,
  repeatWarning,
  takeSubaddress,
} from '../addresses/subaddresses.js';
import type { WalletSession } from '../session.js';
import type { Invoice, InvoiceWatch } from '../state/invoices.js';
import type { WalletState } from '../state/state.js';
import { followInvoices, type Followed, type Lookout } from './follow.js';
import { type ReachAdvice, reachAdvice, requireWithinReach } from './reach.js';
import { checkTerms, type InvoiceRequest, requireSameTerms, type Terms } from './terms.js';

const ID_BYTES = 12;

export interface MadeInvoice extends Pick<Followed, 'doubts'> {
  invoice: Invoice;
  /** False if its reference had been used before. */
  isNew: boolean;
  reach: ReachAdvice | undefined;
}

/** For an invoice that is about to be added. A clock that was set back must not let it slip past its expiry. */
export function watchFrom(state: WalletState, time: number): InvoiceWatch {
  const watch = (state.invoiceWatch ??= { height: state.height, time, revision: 0 });
  watch.time = Math.min(watch.time, time);
  return watch;
}

function addInvoice(session: WalletSession, terms: Terms, { doubts, pending }: Followed, after?: number): Invoice {
  const { state } = session;
  const { invoices } = state.tables;
  const { amount, reference, confirmations, expiresIn } = terms;
  const [id, now] = [toHex(session.random(ID_BYTES)), unixSeconds(session.clock)];
  const place = nextPlace(state, { after, pending });
  requireWithinReach(state, place);
  takeSubaddress(state, place, `Invoice ${reference ?? id}`, after);
  const invoice: Invoice = {
    id,
    number: invoices.rows.length + 1,
    reference,
    ...place,
    amount,
    confirmations,
    createdAt: now,
    createdHeight: Math.max(state.height, state.heightBeforeRescan),
    wasBehind: (doubts.length > 0 && mayRepeatAddresses(state)) || undefined,
    expiresAt: now + expiresIn,
    payments: [],
    status: 'open',
    revision: ++watchFrom(state, now).revision,
  };
  invoices.add(invoice);
  session.hasUnsavedChanges = true;
  return invoice;
}

/** On disk before it is returned. `after` is as for `createSubaddress`. The caller owes `warningsAbout` to the user. */
export async function createInvoice(
  session: WalletSession,
  request: InvoiceRequest & { after?: number | undefined },
  lookout: Lookout,
): Promise<MadeInvoice> {
  const { state } = session;
  const terms = checkTerms(request);
  const known = terms.reference === undefined ? undefined : state.tables.invoices.find('reference', terms.reference);
  if (known) requireSameTerms(known, terms);
  // The mempool can hold a payment to an address that another copy of the wallet gave out.
  const followed =
    known || mayRepeatAddresses(state) ? await followInvoices(session, lookout, true) : { ...lookout, pending: [] };
  const invoice = known ?? addInvoice(session, terms, followed, request.after);
  // Also for a known one: the save that should have stored it may have failed.
  if (session.hasUnsavedChanges) await session.save();
  return { invoice, isNew: !known, doubts: followed.doubts, reach: reachAdvice(session, invoice) };
}

/** `afterName` is how the caller's user gives `after`. */
export function warningsAbout(state: WalletState, { invoice, isNew, reach }: MadeInvoice, afterName: string): string[] {
  const repeat = isNew ? repeatWarning(state, afterName) : undefined;
  return [reach?.message, isNew && invoice.wasBehind ? behindWarning(state) : undefined, repeat].filter(
    (warning) => warning !== undefined,
  );
}
