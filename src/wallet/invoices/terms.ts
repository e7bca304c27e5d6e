// What an invoice asks for, checked before any address is taken for it.
import {
  DEFAULT_INVOICE_CONFIRMATIONS,
  DEFAULT_INVOICE_SECONDS,
  MAX_INVOICE_CONFIRMATIONS,
  MAX_INVOICE_SECONDS,
  MAX_REFERENCE_LENGTH,
} from '../../api/wallet-invoice-methods.js';
import { formatAmount, formatCync, parseAmount } from '../../protocol/amount.js';
import { UsageError } from '../../support/errors.js';
import { formatCount, plural, quoted } from '../../support/text.js';
import type { Invoice } from '../state/invoices.js';

export interface InvoiceRequest {
  amount: bigint;
  reference?: string | undefined;
  confirmations?: number | undefined;
  /** In seconds. */
  expiresIn?: number | undefined;
}

export type Terms = Pick<Invoice, 'amount' | 'reference' | 'confirmations'> & { expiresIn: number };

export class ReferenceReusedError extends UsageError {
  override name = 'ReferenceReusedError';
}

const isWithin = (count: number, least: number, most: number): boolean =>
  Number.isInteger(count) && count >= least && count <= most;

export function checkReference(typed: string): string {
  const reference = typed.trim();
  if (isWithin(reference.length, 1, MAX_REFERENCE_LENGTH)) return reference;
  throw new UsageError(
    `A reference has 1 to ${MAX_REFERENCE_LENGTH} characters, and this has ${formatCount(reference.length)}.`,
  );
}

export function checkTerms(request: InvoiceRequest): Terms {
  const { amount, reference, confirmations = DEFAULT_INVOICE_CONFIRMATIONS } = request;
  const { expiresIn = DEFAULT_INVOICE_SECONDS } = request;
  if (amount <= 0n) throw new UsageError("An invoice's amount must be more than 0.");
  if (!isWithin(confirmations, 0, MAX_INVOICE_CONFIRMATIONS))
    throw new UsageError(`An invoice waits for 0 to ${formatCount(MAX_INVOICE_CONFIRMATIONS)} confirmations.`);
  if (!isWithin(expiresIn, 1, MAX_INVOICE_SECONDS))
    throw new UsageError(`An invoice expires in 1 to ${formatCount(MAX_INVOICE_SECONDS)} seconds, which is a year.`);
  return {
    // No more than a payment URI can ask for.
    amount: parseAmount(formatAmount(amount)),
    reference: reference === undefined ? undefined : checkReference(reference),
    confirmations,
    expiresIn,
  };
}

export function requireSameTerms(invoice: Invoice, { amount, confirmations, expiresIn }: Terms): void {
  const lifetime = invoice.expiresAt - invoice.createdAt;
  const differences = [
    amount !== invoice.amount && `is for ${formatCync(invoice.amount)}, not ${formatCync(amount)}`,
    confirmations !== invoice.confirmations &&
      `waits for ${plural(invoice.confirmations, 'confirmation')}, not ${formatCount(confirmations)}`,
    expiresIn !== lifetime && `was made to expire in ${plural(lifetime, 'second')}, not ${formatCount(expiresIn)}`,
  ].filter(Boolean);
  if (differences.length === 0) return;
  throw new ReferenceReusedError(
    `The reference ${quoted(invoice.reference ?? '')} belongs to invoice ${invoice.id}, which ` +
      `${differences.join(' and ')}. Give the same terms to get that invoice, or another reference for a new one.`,
  );
}
