// The methods of `wallet serve` for invoices. docs/invoices.md gives the meanings.
import { z } from 'zod';
import { atomicUnits } from './atomic-units.js';
import { bigNatural, natural } from './fields.js';
import { INVOICE_STATUSES } from './invoice-statuses.js';
import type { MethodTable } from './method.js';
import { syncState } from './wallet-sync-state.js';

export const INVOICE_PAYMENT_STATES = [
  'received',
  'confirming',
  'locked',
  'reversed',
  'dropped',
  'own',
  'earlier',
] as const;

export const DEFAULT_INVOICE_CONFIRMATIONS = 10;
export const MAX_INVOICE_CONFIRMATIONS = 1000;
export const DEFAULT_INVOICE_SECONDS = 3600;
export const MAX_INVOICE_SECONDS = 365 * 86_400;
export const MAX_REFERENCE_LENGTH = 128;
export const DEFAULT_INVOICES_LISTED = 100;
export const MAX_INVOICES_LISTED = 1000;
export const MAX_INVOICE_PAYMENTS_LISTED = 100;

const invoicePayment = z.object({
  txid: z.string(),
  output_index: natural,
  amount: bigNatural,
  state: z.enum(INVOICE_PAYMENT_STATES),
  late: z.boolean(),
  height: natural.nullable().describe('Null unless it is in a block'),
  confirmations: natural,
  unlock_time: bigNatural,
  first_seen: natural,
  former_height: natural.optional().describe('The block that held it until a reorganisation'),
});

export const invoiceEntry = z.object({
  id: z.string(),
  reference: z.string().nullable(),
  address: z.string(),
  uri: z.string(),
  amount: bigNatural,
  received: bigNatural.describe('What has the confirmations and no lock'),
  status: z.enum(INVOICE_STATUSES),
  due: bigNatural.describe('What is yet to be sent, after all that came in time and without a lock'),
  confirming: bigNatural.describe('What waits for confirmations'),
  late: bigNatural.describe('The part of `received` and `confirming` that came after the expiry'),
  time_locked: bigNatural,
  reversed: bigNatural.describe('What a reorganisation took off the chain'),
  dropped: bigNatural.describe('What left the mempool without being mined'),
  confirmations: natural.describe('How many a payment needs'),
  created_at: natural,
  expires_at: natural,
  key_epoch: natural,
  address_index: natural,
  revision: natural.describe("The number of its last change, counted over all of the wallet's invoices"),
  payment_count: natural,
  payments: z.array(invoicePayment).max(MAX_INVOICE_PAYMENTS_LISTED).describe('The newest, oldest first'),
});

export type InvoiceEntry = z.output<typeof invoiceEntry>;

const reference = z.string().max(MAX_REFERENCE_LENGTH).optional();
const status = z.enum(INVOICE_STATUSES);
const qr = z.boolean().optional().describe('Add `qr_code` to the answer');
const oneInvoice = invoiceEntry.extend({
  qr_code: z.string().optional().describe('The URI as a picture: a `data:` URL for an `img`'),
  ...syncState,
});

export const invoiceMethods = {
  create_invoice: {
    summary: 'An invoice on a fresh subaddress. A reference that is used again with the same terms gives the same one.',
    access: 'local',
    params: z.strictObject({
      amount: atomicUnits,
      reference: reference.describe('Your name for it, such as an order number. The payer never sees it'),
      confirmations: natural.max(MAX_INVOICE_CONFIRMATIONS).optional().describe('10 unless given'),
      expires_in: natural.min(1).max(MAX_INVOICE_SECONDS).optional().describe('In seconds: 3,600 unless given'),
      qr,
      after_index: natural.optional().describe('As for `create_address`'),
    }),
    result: oneInvoice.extend({
      warning: z.string().optional().describe("For the shop's owner"),
      restore_lookahead: natural.optional().describe('The `--subaddress-lookahead` that a restore will need'),
    }),
  },
  get_invoice: {
    summary: 'An invoice, by its id or by its reference.',
    access: 'local',
    params: z.strictObject({ id: z.string().max(64).optional(), reference, qr }),
    result: oneInvoice,
  },
  get_invoices: {
    summary: 'A page of invoices, oldest first. Give `next_cursor` as `cursor`, with the same filters, for the next.',
    access: 'local',
    params: z.strictObject({
      status: z.union([status, z.array(status).min(1).max(INVOICE_STATUSES.length)]).optional(),
      reference,
      changed_since: natural.optional().describe('A `revision`. The list is then in the order of the last changes'),
      newest_first: z.boolean().optional(),
      cursor: natural.optional(),
      limit: natural.min(1).max(MAX_INVOICES_LISTED).optional().describe('100 unless given'),
    }),
    result: z.object({
      invoices: z.array(invoiceEntry).max(MAX_INVOICES_LISTED),
      next_cursor: natural.nullable(),
      revision: natural.describe('The newest of any invoice'),
      ...syncState,
    }),
  },
} satisfies MethodTable;
