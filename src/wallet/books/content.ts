// What an export holds: all that a wallet knows and that neither its mnemonic nor the chain can give back.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { decodeAddress, encodeAddress } from '../../protocol/address.js';
import type { Network } from '../../protocol/network.js';
import { SALT_BYTES } from '../../protocol/output.js';
import { toHex, utf8 } from '../../support/bytes.js';
import { listOf } from '../../support/versioned-json.js';
import { MAX_LOOKAHEAD } from '../keys/lookahead.js';
import { checkContactName } from '../recipients/contacts.js';
import { label } from '../state/addresses.js';
import { contact, importedPayment, note } from '../state/books.js';
import { coldState } from '../state/cold.js';
import { invoice } from '../state/invoices.js';
import type { Shelf } from '../state/shelf.js';
import { decoy } from '../state/spending.js';
import type { WalletState } from '../state/state.js';

/** Every later scan derives each address up to the highest, and tries each epoch. */
const MAX_IMPORTED_SUBADDRESS = 10_000_000;
const MAX_IMPORTED_EPOCH = 10_000;

const hash = z.string().regex(/^[0-9a-f]{64}$/);
const bytes = z.hex().refine(({ length }) => length > 0 && length % 2 === 0);

const records = z.strictObject({
  time: natural,
  epoch: natural.max(MAX_IMPORTED_EPOCH),
  highestSubaddress: listOf(natural.max(MAX_IMPORTED_SUBADDRESS)),
  lookahead: z.strictObject({
    epochs: natural.max(MAX_LOOKAHEAD.epochs),
    subaddresses: natural.max(MAX_LOOKAHEAD.subaddresses),
  }),
  /** Of the wallet's first coin. */
  firstHeight: natural.min(1).optional(),
  payments: listOf(importedPayment),
  /** By txid: the signed bytes that the wallet still kept. */
  transactions: listOf(z.tuple([hash, bytes])),
  labels: listOf(label),
  contacts: listOf(contact),
  notes: listOf(note),
  invoices: listOf(invoice),
  frozen: listOf(hash),
  /** By the coin's public key. */
  decoys: listOf(
    z.tuple([
      hash,
      listOf(
        decoy.refine(({ member }) => !member || z.array(hash).safeParse([member.publicKey, member.commitment]).success),
      ),
    ]),
  ),
  windows: listOf(z.tuple([hash, z.strictObject({ setEnd: natural, height: natural })])),
  unsigned: coldState.unsigned,
  signedRings: coldState.signedRings,
  signedWindows: coldState.signedWindows,
  signedPayments: coldState.signedPayments,
});

export type Records = z.output<typeof records>;

const entriesOf = <Value>(shelf: Shelf<Value>): [string, Value | undefined][] =>
  [...shelf.items.keys()].map((key) => [key, shelf.get(key)]);

/** Records that an earlier import brought, and that no scan has met yet, go along. */
export function encodeRecords(state: WalletState, time: number): Uint8Array {
  const { tables } = state;
  const own = state.outgoing.filter(({ txid, sent }) => sent && !tables.imported.has('txid', txid));
  const content: Record<keyof Records, unknown> = {
    time,
    epoch: state.epoch,
    highestSubaddress: state.highestSubaddress,
    lookahead: state.lookahead,
    firstHeight:
      state.height < state.heightBeforeRescan || tables.imported.rows.length > 0
        ? state.restoreHeight
        : state.coins.at(0)?.height,
    payments: [...own, ...tables.imported.rows.filter(({ isRefuted }) => !isRefuted)],
    transactions: entriesOf(state.transactions).map(([txid, signed = new Uint8Array()]) => [txid, toHex(signed)]),
    labels: state.subaddresses,
    contacts: tables.contacts.rows,
    notes: tables.notes.rows,
    invoices: tables.invoices.rows,
    frozen: state.frozen,
    decoys: entriesOf(state.decoys),
    windows: entriesOf(state.windows),
    unsigned: state.unsigned,
    signedRings: state.signedRings,
    signedWindows: state.signedWindows,
    signedPayments: state.signedPayments,
  };
  return utf8(JSON.stringify(content, (_, each: unknown) => (typeof each === 'bigint' ? each.toString() : each)));
}

/** Throws for anything that the wallet could not have written, since the rest of it relies on these forms. */
export function decodeRecords(content: Uint8Array, network: Network): Records {
  const parsed = records.parse(JSON.parse(new TextDecoder().decode(content)));
  const recipients = parsed.payments.flatMap(({ sent }) => sent.recipients);
  const addresses = new Set([...recipients, ...parsed.contacts].map(({ address }) => address));
  const isHandedOut = ({ epoch, index }: { epoch: number; index: number }): boolean =>
    epoch <= parsed.epoch && index <= MAX_IMPORTED_SUBADDRESS;
  const isSound =
    [...addresses].every((address) => encodeAddress(decodeAddress(address, network), network) === address) &&
    recipients.every(({ salt }) => salt.length === 2 * SALT_BYTES && bytes.safeParse(salt).success) &&
    z.array(hash).safeParse(parsed.payments.flatMap(({ txid, inputs }) => [txid, ...inputs])).success &&
    parsed.contacts.every(({ name }) => checkContactName(name, network) === name) &&
    [...parsed.labels, ...parsed.invoices].every(isHandedOut);
  if (!isSound) throw new RangeError('a record is malformed');
  return parsed;
}
