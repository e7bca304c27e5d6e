// The parts of a wallet that grow with its history, and the ways in which their rows are found.
import { usableFrom } from '../../protocol/maturity.js';
import { keyPrefixOf } from './fields.js';
import { type Invoice, invoice, invoiceKeys } from './invoices.js';
import { type Label, label } from './addresses.js';
import { BOOK_TABLES } from './books.js';
import { type Coin, coin } from './coins.js';
import { MEMBER_TABLES } from './membership.js';
import { NOTICE_TABLES } from './notices.js';
import { PROPOSAL_TABLES } from './proposals.js';
import { type Milestone, milestone } from './set.js';
import { type Outgoing, outgoing } from './spending.js';
import { defineTable } from './table.js';

export const placeKey = (epoch: number, index: number): string => `${epoch}/${index}`;

const coinKeys = {
  publicKey: (coin: Coin) => coin.publicKey,
  keyPrefix: (coin: Coin) => keyPrefixOf(coin.publicKey),
  keyImage: (coin: Coin) => coin.keyImage,
  txid: (coin: Coin) => coin.txid,
  spentBy: (coin: Coin) => coin.spentBy?.txid,
  place: (coin: Coin) => placeKey(coin.epoch, coin.subaddress),
  /** The height at which it counts as received: that of its block, or the last under its lock. */
  receivedAt: ({ height, lockHeight = 0n }: Coin) => Math.max(height, Number(lockHeight) - 1),
  height: (coin: Coin) => coin.height,
  /** The height at which it enters the set. */
  entry: ({ kind, height, lockHeight }: Coin) => usableFrom(kind, height, lockHeight),
  lock: ({ lockHeight, spentBy }: Coin) => (lockHeight === undefined || spentBy ? undefined : 'unspent'),
};

/** Of the coins that the chain has not spent. */
const coinSums = {
  amount: (coin: Coin) => (coin.spentBy ? 0n : coin.amount),
  count: (coin: Coin) => (coin.spentBy ? 0n : 1n),
};

const outgoingKeys = {
  txid: (each: Outgoing) => each.txid,
  digest: (each: Outgoing) => each.digest,
  signedTxid: ({ sent }: Outgoing) => sent?.signedTxid,
  keyImage: ({ sent }: Outgoing) => sent?.content?.keyImage,
  status: ({ status }: Outgoing) => status.is,
  height: ({ status }: Outgoing) => (status.is === 'confirmed' ? status.height : undefined),
  firstAttempt: ({ txid, sent }: Outgoing) => sent && (sent.firstAttempt ?? sent.signedTxid ?? txid),
  order: ({ sent }: Outgoing) => sent?.order,
  idempotencyKey: ({ sent }: Outgoing) => sent?.idempotencyKey,
};

const labelKeys = { place: ({ epoch, index }: Label) => placeKey(epoch, index) };

const placedInvoiceKeys = { ...invoiceKeys, place: ({ epoch, index }: Invoice) => placeKey(epoch, index) };

const milestoneKeys = { size: ({ size }: Milestone) => size };

/** Every table, by its name in the file. Loading and saving follow from a line here. */
export const TABLES = {
  coins: defineTable<Coin, keyof typeof coinKeys, keyof typeof coinSums>(coin, coinKeys, coinSums),
  outgoing: defineTable<Outgoing, keyof typeof outgoingKeys>(outgoing, outgoingKeys),
  subaddresses: defineTable<Label, keyof typeof labelKeys>(label, labelKeys),
  invoices: defineTable<Invoice, keyof typeof placedInvoiceKeys>(invoice, placedInvoiceKeys),
  milestones: defineTable<Milestone, keyof typeof milestoneKeys>(milestone, milestoneKeys),
  ...BOOK_TABLES,
  ...NOTICE_TABLES,
  ...MEMBER_TABLES,
  ...PROPOSAL_TABLES,
};

export type Tables = { readonly [Name in keyof typeof TABLES]: ReturnType<(typeof TABLES)[Name]['open']> };

/** By table, and then by id. */
export type SavedRows = { [Name in keyof Tables]?: Iterable<[number, Tables[Name]['rows'][number]]> };

export const tablesOf = (saved: SavedRows): Tables =>
  Object.fromEntries(
    Object.entries(TABLES).map(([name, { open }]) => [name, open(saved[name as keyof Tables] as Iterable<never>)]),
  ) as Tables;

/** As keys of an index: those above `after`, up to and with `last`. */
export const heightsBetween = (after: number, last: number): number[] =>
  Array.from({ length: Math.max(0, last - after) }, (_, i) => after + 1 + i);

/** Does nothing for a transfer that this file did not make. */
export function updateSent(tables: Tables, transfer: Outgoing, changes: Partial<Outgoing['sent']>): void {
  if (transfer.sent) tables.outgoing.update(transfer, { sent: { ...transfer.sent, ...changes } });
}
