// What a wallet file holds of its owner's own records: contacts, notes, and payments that an import brought.
import { z } from 'zod';
import { hex } from './fields.js';
import { outgoing } from './spending.js';
import { defineTable, type Immutable, type Table } from './table.js';

export const contact = z.strictObject({ name: z.string(), address: z.string() });

export const note = z.strictObject({
  /** For a payment of ours, that of its first attempt. */
  txid: hex,
  /** The public key of a coin that the transaction paid us, which stays if it is mined again under another txid. */
  coin: hex.optional(),
  text: z.string(),
});

/** Another copy's record of a payment. It waits here until a scan has held it against the transaction. */
export const importedPayment = outgoing.required({ sent: true }).extend({
  /** The transaction does not pay what this says. */
  isRefuted: z.boolean().optional(),
});

export type Contact = Immutable<z.output<typeof contact>>;
export type Note = Immutable<z.output<typeof note>>;
export type ImportedPayment = Immutable<z.output<typeof importedPayment>>;

/** The same for names that differ only in letter case, width, spacing or invisible characters. */
export const foldName = (name: string): string =>
  name
    .replace(/[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu, '')
    .normalize('NFKC')
    .toLowerCase()
    .toUpperCase()
    .normalize('NFKC')
    .replace(/[\s\u2800]+/g, ' ')
    .trim();

const contactKeys = { name: ({ name }: Contact) => foldName(name), address: ({ address }: Contact) => address };
const noteKeys = { txid: ({ txid }: Note) => txid, coin: ({ coin }: Note) => coin };
const importedKeys = {
  txid: ({ txid }: ImportedPayment) => txid,
  keyImage: ({ sent }: ImportedPayment) => sent.content?.keyImage,
  idempotencyKey: ({ sent, isRefuted }: ImportedPayment) => (isRefuted ? undefined : sent.idempotencyKey),
};

export const BOOK_TABLES = {
  contacts: defineTable<Contact, keyof typeof contactKeys>(contact, contactKeys),
  notes: defineTable<Note, keyof typeof noteKeys>(note, noteKeys),
  imported: defineTable<ImportedPayment, keyof typeof importedKeys>(importedPayment, importedKeys),
};

/** Every name that the address has, or undefined. */
export const contactNameOf = (
  contacts: Table<Contact, keyof typeof contactKeys>,
  address: string,
): string | undefined =>
  contacts
    .all('address', address)
    .map(({ name }) => name)
    .join(', ') || undefined;
