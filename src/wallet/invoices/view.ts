// An invoice as callers, notices and the command line see it. No I/O.
import { type InvoiceEntry, MAX_INVOICE_PAYMENTS_LISTED } from '../../api/wallet-invoice-methods.js';
import { encodeAddress } from '../../protocol/address.js';
import { makeUri } from '../recipients/uri.js';
import type { WalletContent } from '../state/content.js';
import type { Invoice } from '../state/invoices.js';
import { confirmationsOf, paymentStateOf, standingOf } from './standing.js';

/** As of the last `updateInvoices`. */
export function invoiceEntryOf({ state, keyring, network }: WalletContent, invoice: Invoice): InvoiceEntry {
  const { amount, epoch, index, payments } = invoice;
  const tip = state.invoiceWatch?.height ?? state.height;
  const address = encodeAddress(keyring.addressOf(epoch, index), network);
  return {
    id: invoice.id,
    reference: invoice.reference ?? null,
    address,
    uri: makeUri({ address, amount }, network),
    amount,
    ...standingOf(invoice, tip),
    confirmations: invoice.confirmations,
    created_at: invoice.createdAt,
    expires_at: invoice.expiresAt,
    key_epoch: epoch,
    address_index: index,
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
