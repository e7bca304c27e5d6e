// A sender's proof is a second signature in the ring of the transaction's first input: docs/proofs.md.
import { type RingStatement, signRing, verifyRings } from '../../crypto/clsag.js';
import { ELEMENT_BYTES, unpack } from '../../crypto/packed.js';
import { G, IDENTITY, type Point } from '../../crypto/point.js';
import { ZERO_SCALAR } from '../../crypto/scalar.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { concatBytes, fromHex, toHex } from '../../support/bytes.js';
import { hedged } from '../spending/hedged-random.js';
import type { SenderProofs } from '../spending/cold-parts.js';
import type { RingClaim } from '../state/cold.js';

/** With every commitment equal to the pseudo-output, CLSAG speaks of keys alone. */
const statementOf = (digest: Uint8Array, keyImage: Point, publicKeys: readonly Point[]): RingStatement => ({
  message: digest,
  ring: publicKeys.map((publicKey) => ({ publicKey, commitment: G })),
  keyImage,
  pseudoOutput: G,
});

export function ringClaimOf({ inputs: [first] }: ParsedTransaction<1>, coin: string): RingClaim {
  const ring = first.ring.map(({ publicKey }) => toHex(publicKey));
  return { keyImage: toHex(first.keyImage), ring, position: ring.indexOf(coin) };
}

export const ringSenderProofs: SenderProofs<1> = {
  claimOf: ringClaimOf,
  isOwnClaim: (claim) => 'ring' in claim,

  // It has no spend mark.
  sign(digest, claim: RingClaim, secret, random) {
    const [keyImage, publicKeys] = [fromHex(claim.keyImage), claim.ring.map((key) => fromHex(key))];
    const { c0, responses } = signRing(
      statementOf(digest, keyImage, publicKeys),
      { position: claim.position, secret, blindingDifference: ZERO_SCALAR },
      hedged(random, secret, [digest, keyImage, ...publicKeys]),
    );
    return concatBytes([c0, ...responses]);
  },

  verify(digest, { inputs: [first] }, signature) {
    const publicKeys = first.ring.map(({ publicKey }) => publicKey);
    if (signature.length !== (publicKeys.length + 1) * ELEMENT_BYTES) return false;
    const [c0, ...responses] = unpack(signature);
    return verifyRings([
      { ...statementOf(digest, first.keyImage, publicKeys), signature: { c0, responses, commitmentImage: IDENTITY } },
    ])[0];
  },
};
