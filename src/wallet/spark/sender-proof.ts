// A sender's proof is a second ownership proof for the transaction's first input: docs/proofs.md.
// It speaks only of the masked values, so it needs no window, and it takes x as well as u.
import { taggedHash } from '../../crypto/hash.js';
import { G, multiplyBase } from '../../crypto/point.js';
import type { Scalar } from '../../crypto/scalar.js';
import { proveOwnership, verifyOwnerships } from '../../crypto/spark/ownership.js';
import { type MaskedSpend, maskSpend, type SpendStatement } from '../../crypto/spark/spend.js';
import type { UnsignedSparkInput } from '../../protocol/spark/format.js';
import { fromHex, toHex } from '../../support/bytes.js';
import type { SenderProofs } from '../spending/cold-parts.js';
import type { SparkClaim } from '../state/cold.js';

/** The tag keeps the message apart from every signing hash, so neither kind of proof can stand for the other. */
function statementOf(digest: Uint8Array, spend: MaskedSpend): SpendStatement {
  const { keyImage, maskedKey, maskedBase, mask } = spend;
  return { ...spend, message: taggedHash('proof-sender', digest, keyImage, maskedKey, maskedBase, mask), position: 0 };
}

export const sparkClaimOf = ({ keyImage }: Pick<UnsignedSparkInput, 'keyImage'>, u: Scalar): SparkClaim => ({
  keyImage: toHex(keyImage),
  u: toHex(u),
});

export const sparkSenderProofs: SenderProofs<2> = {
  claimOf: () => undefined,
  isOwnClaim: (claim) => 'u' in claim,

  sign(digest, claim: SparkClaim, secret, random) {
    const u = fromHex(claim.u);
    // Ownership says nothing of the pseudo-output, so any commitment will do.
    const spend = maskSpend({ publicKey: multiplyBase(secret), commitment: G, keyImage: fromHex(claim.keyImage) }, u);
    return proveOwnership(statementOf(digest, spend), { secret, u }, random);
  },

  verify: (digest, { inputs: [first] }, ownership) =>
    verifyOwnerships([{ ...statementOf(digest, first), ownership }])[0],
};
