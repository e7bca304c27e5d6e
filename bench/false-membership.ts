import { addScalars, ONE_SCALAR } from '../src/crypto/scalar.js';
import { type ParsedTransaction, sealTransaction, type SparkTransaction } from '../src/protocol/transaction.js';
import { concatBytes } from '../src/support/bytes.js';

/**
 * A version 2 transfer that fails only the costly sum of membership, as one that spends an invented coin does: the last
 * scalar of each proof, or of the one at `position`, is one too large. Give it its own result for a further txid.
 */
export function withFalseMembership(honest: ParsedTransaction, position?: number): ParsedTransaction {
  const tx = honest as SparkTransaction;
  const inputs = tx.inputs.map((input, i) => {
    if (i !== (position ?? i)) return input;
    const [rest, last] = [input.membership.subarray(0, -32), input.membership.subarray(-32)];
    return { ...input, membership: concatBytes([rest, addScalars(last, ONE_SCALAR)]) };
  });
  return sealTransaction({ ...tx, inputs });
}

export function inventedFrom(honest: ParsedTransaction, count: number): ParsedTransaction[] {
  let tx = honest;
  return Array.from({ length: count }, () => (tx = withFalseMembership(tx)));
}
