// Runs in a worker thread. Each task takes transactions encoded one after another, and gives a verdict for each.
import { checkAmounts, findProofFaults } from '../consensus/transfer-proofs.js';
import { Reader } from '../protocol/borsh.js';
import { type Rule, type RuleError, violationOf } from '../protocol/rule-error.js';
import { type ParsedTransaction, readTransaction } from '../protocol/transaction.js';
import { secureRandom } from '../support/random.js';

/** An error loses its class between threads. */
export type Verdict = { rule: Rule; reason: string } | 'valid';

const verdictOf = (fault: RuleError | undefined): Verdict =>
  fault ? { rule: fault.rule, reason: fault.reason } : 'valid';

function decodeEach(bytes: Uint8Array): ParsedTransaction[] {
  const reader = new Reader(bytes);
  const transfers: ParsedTransaction[] = [];
  while (reader.offset < bytes.length) transfers.push(readTransaction(reader));
  return transfers;
}

export function amounts(bytes: Uint8Array): Verdict[] {
  return decodeEach(bytes).map((tx) => verdictOf(violationOf(() => checkAmounts(tx))));
}

export function proofs(bytes: Uint8Array): Verdict[] {
  return findProofFaults(decodeEach(bytes), secureRandom).map(verdictOf);
}
