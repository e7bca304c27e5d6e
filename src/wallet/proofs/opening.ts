// Whether an entry's output is a payment that its recipient's wallet sees. No I/O.
import { multiply } from '../../crypto/point.js';
import type { Address } from '../../protocol/address.js';
import {
  openAmount,
  type OpenedOutput,
  openOutput,
  type OutputPlace,
  sharedSecretOf,
  txSecretOf,
} from '../../protocol/output.js';
import type { Output } from '../../protocol/transaction.js';
import { equalBytes } from '../../support/bytes.js';
import type { PaymentEntry } from './format.js';

/**
 * S is computed as r·V and never taken from the prover: an output built on any other S can pass all four tests of
 * ownership, and its recipient would still not find it.
 */
export function openEntry(
  entry: PaymentEntry,
  output: Output,
  place: OutputPlace,
  address: Address,
): OpenedOutput | undefined {
  const salt = entry.direction === 'sent' ? entry.salt : openAmount(output, place.kind, entry.shared_secret)?.salt;
  if (!salt) return undefined;
  const sharedPoint = multiply(txSecretOf(salt, place, address), address.viewKey);
  if (entry.direction === 'received' && !equalBytes(sharedSecretOf(sharedPoint, place), entry.shared_secret))
    return undefined;
  const opened = openOutput(output, place, sharedPoint, address);
  return opened && equalBytes(opened.salt, salt) && opened.amount === entry.amount ? opened : undefined;
}
