// Taking over the invoices of another copy of the wallet. No I/O.
import type { Invoice } from '../state/invoices.js';
import type { WalletState } from '../state/state.js';
import { placeKey } from '../state/tables.js';
import { watchFrom } from './create.js';

export interface Adoption {
  added: number;
  known: number;
  /** Left out: another invoice has the reference or the subaddress, and one payment must not settle two. */
  conflicts: Invoice[];
}

/** The caller owes invoices of key epochs that the wallet has, and a save. The next update looks at each afresh. */
export function adoptInvoices(state: WalletState, rows: readonly Invoice[]): Adoption {
  const { invoices } = state.tables;
  const adoption: Adoption = { added: 0, known: 0, conflicts: [] };
  for (const row of rows) {
    const { id, reference, epoch, index, expiresAt, isPastExpiry } = row;
    if (invoices.has('id', id)) adoption.known++;
    else if (invoices.has('place', placeKey(epoch, index)) || (reference && invoices.has('reference', reference)))
      adoption.conflicts.push(row);
    else {
      const watch = watchFrom(state, isPastExpiry ? (state.invoiceWatch?.time ?? expiresAt) : expiresAt);
      watch.rewoundTo = 0;
      invoices.add({ ...row, number: invoices.rows.length + 1, revision: ++watch.revision });
      while (state.highestSubaddress.length <= epoch) state.highestSubaddress.push(0);
      state.highestSubaddress[epoch] = Math.max(state.highestSubaddress[epoch], index);
      adoption.added++;
    }
  }
  return adoption;
}
