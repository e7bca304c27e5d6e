// The rules of a transfer that need group arithmetic and not the chain, so that a txid passes them once and for all.
import { verifyRings } from '../crypto/clsag.js';
import { areCanonicalPoints, commit, type Point, sumPoints } from '../crypto/point.js';
import { rangeProofElements, verifyRangeProofs } from '../crypto/range-proof.js';
import { isCanonicalScalar, ZERO_SCALAR } from '../crypto/scalar.js';
import { demand, RuleError, violationOf } from '../protocol/rule-error.js';
import { type Output, signingHash, type Transaction } from '../protocol/transaction.js';
import { isAllZero } from '../support/bytes.js';
import type { Random } from '../support/random.js';

export function checkPoints(points: readonly Point[]): void {
  demand(!points.some(isAllZero), 'identity-point', 'a point is the identity');
  demand(areCanonicalPoints(points), 'non-canonical-point', 'a point is no canonical encoding');
}

export const pointsOfOutput = (output: Output): Point[] => [
  output.stealthAddress,
  output.txPublicKey,
  output.commitment,
];

/** A range proof of the wrong form has no elements, and fails its own rule. */
function checkElements({ inputs, outputs, rangeProof }: Transaction): void {
  const proof = rangeProofElements(rangeProof, outputs.length) ?? { points: [], scalars: [] };
  const scalars = [...inputs.flatMap(({ signature }) => [signature.c0, ...signature.responses]), ...proof.scalars];
  demand(scalars.every(isCanonicalScalar), 'non-canonical-scalar', 'a scalar is not below the order of the group');
  checkPoints([
    ...inputs.flatMap(({ keyImage, pseudoOutput, signature }) => [keyImage, pseudoOutput, signature.commitmentImage]),
    ...inputs.flatMap(({ ring }) => ring.flatMap(({ publicKey, commitment }) => [publicKey, commitment])),
    ...outputs.flatMap(pointsOfOutput),
    ...proof.points,
  ]);
}

/** The rules on points and scalars, and then `balance`. */
export function checkAmounts(tx: Transaction): void {
  checkElements(tx);
  const paidOut = [...tx.outputs.map(({ commitment }) => commitment), commit(tx.fee, ZERO_SCALAR)];
  const paidIn = tx.inputs.map(({ pseudoOutput }) => pseudoOutput);
  demand(isAllZero(sumPoints(paidIn, paidOut)), 'balance', 'the inputs do not add up to the outputs and the fee');
}

export function withValidRanges(transfers: readonly Transaction[], random: Random): Transaction[] {
  const claims = transfers.map(({ rangeProof, outputs }) => ({
    proof: rangeProof,
    commitments: outputs.map(({ commitment }) => commitment),
  }));
  const verdicts = verifyRangeProofs(claims, random);
  return transfers.filter((_, i) => verdicts[i]);
}

export function withValidRings(transfers: readonly Transaction[]): Transaction[] {
  const rings = transfers.flatMap((tx) => {
    const message = signingHash(tx);
    return tx.inputs.map((input) => ({ ...input, message, tx }));
  });
  const verdicts = verifyRings(rings);
  const forged = new Set(rings.filter((_, i) => !verdicts[i]).map(({ tx }) => tx));
  return transfers.filter((tx) => !forged.has(tx));
}

/** For each transfer, the first rule of this file that it breaks. No verdict depends on another transfer. */
export function findProofFaults(transfers: readonly Transaction[], random: Random): (RuleError | undefined)[] {
  const amountFaults = transfers.map((tx) => violationOf(() => checkAmounts(tx)));
  const balanced = transfers.filter((_, i) => !amountFaults[i]);
  const inRange = new Set(withValidRanges(balanced, random));
  const signed = new Set(withValidRings([...inRange]));
  return transfers.map((tx, i) => {
    if (amountFaults[i]) return amountFaults[i];
    if (!inRange.has(tx)) return new RuleError('range-proof', 'the range proof does not hold');
    return signed.has(tx) ? undefined : new RuleError('ring-signature', 'a ring signature does not hold');
  });
}
