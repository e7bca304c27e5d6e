// The methods of `wallet serve` for invoices. docs/invoices.md gives the meanings.
import { z } from 'zod';
import { bigNatural, natural } from './fields.js';

export const INVOICE_STATUSES = ['open', 'confirming', 'underpaid', 'paid', 'overpaid', 'expired'] as const;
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
