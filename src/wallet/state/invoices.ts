// What a wallet file holds about its invoices. An invoice keeps its own account of its payments, since the coins
// neither say when a payment was first seen nor stay in place during a rescan.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { INVOICE_STATUSES } from '../../api/invoice-statuses.js';
import { hex } from './fields.js';
import type { Immutable } from './table.js';

const payment = z.strictObject({
  /** With the amount and the lock it names the payment: a txid can change, and a rival can reuse the key. */
  publicKey: hex,
  amount: decimalString,
  lockHeight: decimalString.optional(),
  txid: hex,
  outputIndex: natural,
  firstSeen: natural,
  /** Unset unless it is in a block. */
  height: natural.optional(),
  /** The block that held it until a reorganisation. */
  formerHeight: natural.optional(),
  /** Since when it has been in neither a block nor the mempool. */
  goneAt: natural.optional(),
  /** Decided when it is first seen free of any lock. */
  isLate: z.boolean().optional(),
  /** It never counts: it is this wallet's own money, or older than the invoice. */
  excluded: z.enum(['own', 'earlier']).optional(),
});

export const invoice = z.strictObject({
  id: hex,
  /** Its place in the table, from 1. No invoice is ever removed. */
  number: natural,
  reference: z.string().optional(),
  epoch: natural,
  index: natural,
  amount: decimalString,
  confirmations: natural,
  createdAt: natural,
  createdHeight: natural,
  /** It was made by a wallet that was behind the chain and may repeat addresses, so `createdHeight` may be too low. */
  wasBehind: z.boolean().optional(),
  expiresAt: natural,
  /** Set by the first look at the chain after `expiresAt`. */
  isPastExpiry: z.boolean().optional(),
  /** The tip at that look, if the wallet was synced. Later blocks are late whatever their timestamps say. */
  expiryHeight: natural.optional(),
  payments: z.array(payment),
  /** These follow from the rest and from `invoiceWatch.height`, and are stored for their indexes. */
  status: z.enum(INVOICE_STATUSES),
  /** The next tip that confirms or unlocks one of its payments. */
  nextHeight: natural.optional(),
  revision: natural,
});

export type Invoice = Immutable<z.output<typeof invoice>>;
export type InvoicePayment = Invoice['payments'][number];

export const minuteOf = (time: number): number => Math.floor(time / 60);

export const isInMempool = ({ height, goneAt }: InvoicePayment): boolean =>
  height === undefined && goneAt === undefined;

export const invoiceKeys = {
  id: (each: Invoice) => each.id,
  reference: (each: Invoice) => each.reference,
  status: (each: Invoice) => each.status,
  revision: (each: Invoice) => each.revision,
  nextHeight: (each: Invoice) => each.nextHeight,
  expiryMinute: ({ isPastExpiry, expiresAt }: Invoice) => (isPastExpiry ? undefined : minuteOf(expiresAt)),
  payments: ({ payments }: Invoice) => {
    if (payments.length === 0) return undefined;
    return payments.some(isInMempool) ? 'mempool' : 'settled';
  },
};

export const invoiceState = {
  /** How far the invoices have been brought. Unset until the first is made. */
  invoiceWatch: z
    .strictObject({
      height: natural,
      time: natural,
      /** The newest of any invoice. */
      revision: natural,
      /** The lowest tip that the scan has gone back to since. */
      rewoundTo: natural.optional(),
    })
    .optional(),
};

export type InvoiceWatch = NonNullable<z.output<typeof invoiceState.invoiceWatch>>;

export function noteRewind(watch: InvoiceWatch | undefined, tip: number): void {
  if (watch && tip < watch.height) watch.rewoundTo = Math.min(watch.rewoundTo ?? tip, tip);
}
