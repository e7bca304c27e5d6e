// In a shared wallet: the recipients of a payment that another member has sent. No I/O.
import type { Outgoing, WalletState } from '../state/state.js';

/** Gives a scanned transfer the record of the proposal that has exactly its key images and outputs, if one is known. */
export function adoptProposed({ tables }: WalletState, mined: Outgoing): void {
  const proposed = mined.digest && !mined.sent && tables.proposedTransfers.all('digest', mined.digest).at(0);
  if (proposed) tables.outgoing.update(mined, { sent: proposed.sent });
}
