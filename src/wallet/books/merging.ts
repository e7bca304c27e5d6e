// Adds an export's records to a wallet. Nothing that the wallet has is replaced or removed. No I/O.
import { blake3 } from '../../crypto/hash.js';
import { fromHex, toHex } from '../../support/bytes.js';
import { formatCount, quoted } from '../../support/text.js';
import { labelOf } from '../addresses/subaddresses.js';
import { adoptInvoices } from '../invoices/adopt.js';
import { contactNamed, MAX_CONTACTS } from '../recipients/contacts.js';
import { coinsNamed, paymentNamed } from '../state/balance.js';
import type { SignedRecord } from '../state/cold.js';
import { lookAgainFrom } from '../state/look-again.js';
import type { WalletState } from '../state/state.js';
import { placeKey } from '../state/tables.js';
import type { Records } from './content.js';

/** How many of each kind. `covers` are the decoys or windows of coins, and `coldRecords` those of cold signing. */
export type RecordCounts = Record<
  'payments' | 'labels' | 'contacts' | 'notes' | 'invoices' | 'frozen' | 'covers' | 'coldRecords',
  number
>;

export interface Merge {
  state: WalletState;
  records: Records;
  /** Whether the wallet can see this key epoch. */
  hasEpoch: (epoch: number) => boolean;
  /** Told of each record that stays out because the wallet has another in its place. */
  onConflict: (text: string) => void;
}

const UNCONFIRMED_REASON =
  'it was in no block when its record was exported. This copy does not broadcast it, but it may still confirm';

const countWhere = <Item>(items: readonly Item[], add: (item: Item) => boolean): number => items.filter(add).length;

function lookAgainIfScanned(state: WalletState, height: number): void {
  if (height <= state.height) lookAgainFrom(state, height);
}

/** The epochs and subaddresses to scan for. Blocks that were scanned with a narrower search are scanned again. */
export function mergeReach({ state, records, hasEpoch }: Merge): void {
  const { lookahead, highestSubaddress } = state;
  let isWider = false;
  if (records.epoch > state.epoch && hasEpoch(records.epoch)) {
    isWider = records.epoch > lookahead.epochs;
    state.epoch = records.epoch;
  }
  const places = [
    ...records.highestSubaddress.map((index, epoch) => ({ epoch, index })),
    ...records.labels,
    ...records.invoices,
  ];
  for (const { epoch, index } of places) {
    if (!hasEpoch(epoch) || index <= (highestSubaddress[epoch] ?? 0)) continue;
    while (highestSubaddress.length <= epoch) highestSubaddress.push(0);
    highestSubaddress[epoch] = index;
    isWider ||= index > lookahead.subaddresses;
    // The other copy may have handed out more since its export.
    state.mayRepeatAddresses = true;
  }
  state.lookahead = {
    epochs: Math.max(lookahead.epochs, records.lookahead.epochs),
    subaddresses: Math.max(lookahead.subaddresses, records.lookahead.subaddresses),
  };
  if (isWider) lookAgainIfScanned(state, state.restoreHeight);
}

/** Each waits for the scan to check it. One that may yet confirm guards against a repeat at once. */
export function mergePayments({ state, records }: Merge): number {
  const { imported, outgoing } = state.tables;
  const signedBytes = new Map(records.transactions);
  return countWhere(records.payments, ({ txid, fee, inputs, sent, status }) => {
    const names = [...new Set([txid, sent.signedTxid ?? txid])];
    const record = { txid, fee, inputs, sent: { ...sent, acceptedAt: undefined }, status };
    const waiting = imported.under('txid', names);
    const isOther = ({ isRefuted, sent: { recipients } }: (typeof waiting)[number]): boolean =>
      isRefuted === true && recipients.map(termsOf).join() !== sent.recipients.map(termsOf).join();
    if (names.some((name) => paymentNamed(state, name)?.sent) || !waiting.every(isOther)) return false;
    imported.remove(waiting);
    imported.add(record);
    const bytes = fromHex(signedBytes.get(txid) ?? '');
    if (names.includes(toHex(blake3(bytes)))) state.transactions.set(txid, bytes);
    // Asking the node for the transaction would tell it whose it is, so its block is scanned again with the others.
    for (const { spentBy } of coinsNamed(state, inputs)) if (spentBy) lookAgainIfScanned(state, spentBy.height);
    if (status.is !== 'confirmed' && !outgoing.has('txid', txid)) {
      const reason = status.is === 'failed' ? status.reason : UNCONFIRMED_REASON;
      outgoing.add({ ...record, status: { is: 'failed', reason } });
    }
    return true;
  });
}

const termsOf = (recipient: object): string => Object.values(recipient).join();

export function mergeLabels({ state, records, hasEpoch, onConflict }: Merge): number {
  return countWhere(records.labels, (each) => {
    const own = labelOf(state, each);
    if (!hasEpoch(each.epoch) || own === each.label) return false;
    if (own === '') state.tables.subaddresses.add(each);
    else {
      const place = placeKey(each.epoch, each.index);
      onConflict(`Subaddress ${place} keeps its label ${quoted(own)}. The file has ${quoted(each.label, 200)}.`);
    }
    return own === '';
  });
}

export function mergeContacts({ state, records, onConflict }: Merge): number {
  const { contacts } = state.tables;
  return countWhere(records.contacts, (each) => {
    const own = contactNamed(state, each.name);
    if (!own && contacts.rows.length < MAX_CONTACTS) {
      contacts.add(each);
      return true;
    }
    if (own?.address === each.address) return false;
    const cause = own ? `keeps its address ${own.address}` : `does not fit beside ${formatCount(MAX_CONTACTS)} others`;
    onConflict(`Contact ${quoted(each.name, 64)} ${cause}. The file has ${each.address}.`);
    return false;
  });
}

/** Two notes on one transaction both stay, and are shown together. */
export function mergeNotes({ state, records }: Merge): number {
  const { notes } = state.tables;
  return countWhere(records.notes, (each) => {
    if (notes.all('txid', each.txid).some(({ text }) => text === each.text)) return false;
    notes.add(each);
    return true;
  });
}

export function mergeInvoices({ state, records, hasEpoch, onConflict }: Merge): number {
  const { added, conflicts } = adoptInvoices(
    state,
    records.invoices.filter(({ epoch }) => hasEpoch(epoch)),
  );
  for (const { id, reference } of conflicts) {
    const name = reference === undefined ? quoted(id) : `${quoted(id)}, ${quoted(reference)},`;
    onConflict(`Invoice ${name} is left out: another of this wallet's has its subaddress or its reference.`);
  }
  return added;
}

export function mergeFrozen({ state, records }: Merge): number {
  const before = state.frozen.length;
  state.frozen = [...new Set([...state.frozen, ...records.frozen])];
  return state.frozen.length - before;
}

/** A coin that is spent among other decoys than a node has seen beside it stands out in their overlap. */
export function mergeCovers({ state: { decoys, windows }, records }: Merge): number {
  const newDecoys = records.decoys.filter(([coin]) => !decoys.has(coin));
  const newWindows = records.windows.filter(([coin]) => !windows.has(coin));
  for (const [coin, kept] of newDecoys) decoys.set(coin, kept);
  for (const [coin, kept] of newWindows) windows.set(coin, kept);
  return newDecoys.length + newWindows.length;
}

export function mergeUnsigned({ state, records }: Merge): number {
  const ids = new Set(state.unsigned.map(({ id }) => id));
  const added = records.unsigned.filter(({ id }) => !ids.has(id));
  state.unsigned = [...state.unsigned, ...added];
  return added.length;
}

/** As if this signer had also signed what the other did. */
export function mergeSigned({ state, records }: Merge): number {
  for (const [coin, members] of Object.entries(records.signedRings)) {
    const own = Object.hasOwn(state.signedRings, coin) ? state.signedRings[coin] : members;
    state.signedRings[coin] = own.filter((member) => members.includes(member));
  }
  for (const [coin, theirs] of Object.entries(records.signedWindows ?? {})) {
    const own = ((state.signedWindows ??= {})[coin] ??= theirs);
    own.setEnds = [...new Set([...own.setEnds, ...theirs.setEnds])];
  }
  const nameOf = (each: SignedRecord): string => ('txid' in each ? each.txid : each.signingHash);
  const names = new Set(state.signedPayments?.map(nameOf));
  const added = records.signedPayments?.filter((each) => !names.has(nameOf(each))) ?? [];
  if (added.length > 0) state.signedPayments = [...(state.signedPayments ?? []), ...added];
  return added.length;
}
