// An invoice as callers, notices and the command line see it, as of the last `updateInvoices`. No I/O.
import { type InvoiceEntry, MAX_INVOICE_PAYMENTS_LISTED } from '../../api/wallet-invoice-methods.js';
import { encodeAddress } from '../../protocol/address.js';
import { makeUri } from '../recipients/uri.js';
import type { WalletContent } from '../state/content.js';
import type { Invoice } from '../state/invoices.js';
import type { WalletState } from '../state/state.js';
import { confirmationsOf, paymentStateOf, standingOf } from './standing.js';

export const invoiceTipOf = ({ invoiceWatch, height }: WalletState): number => invoiceWatch?.height ?? height;

/** All that needs no key to be derived. */
export function invoiceSummaryOf(state: WalletState, invoice: Invoice): Omit<InvoiceEntry, 'address' | 'uri'> {
  const { payments } = invoice;
  const tip = invoiceTipOf(state);
  return {
    id: invoice.id,
    reference: invoice.reference ?? null,
    amount: invoice.amount,
    ...standingOf(invoice, tip),
    confirmations: invoice.confirmations,
    created_at: invoice.createdAt,
    expires_at: invoice.expiresAt,
    key_epoch: invoice.epoch,
    address_index: invoice.index,
    revision: invoice.revision,
    payment_count: payments.length,
    payments: payments.slice(-MAX_INVOICE_PAYMENTS_LISTED).map((payment) => ({
      txid: payment.txid,
      output_index: payment.outputIndex,
      amount: payment.amount,
      state: paymentStateOf(payment, invoice, tip),
      late: payment.isLate ?? false,
      height: payment.height ?? null,
      confirmations: confirmationsOf(payment, tip),
      unlock_time: payment.lockHeight ?? 0n,
      first_seen: payment.firstSeen,
      former_height: payment.formerHeight,
    })),
  };
}

export function invoiceEntryOf({ state, keyring, network }: WalletContent, invoice: Invoice): InvoiceEntry {
  const address = encodeAddress(keyring.addressOf(invoice.epoch, invoice.index), network);
  const { id, reference, ...rest } = invoiceSummaryOf(state, invoice);
  return { id, reference, address, uri: makeUri({ address, amount: invoice.amount }, network), ...rest };
}
