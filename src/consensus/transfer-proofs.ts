// The rules of a transfer that need group arithmetic and not the chain, so that a txid passes them once and for all.
import { batchesBy } from '../crypto/packed.js';
import { areCanonicalPoints, commit, type Point, sumPoints } from '../crypto/point.js';
import { rangeProofElements, verifyRangeProofs } from '../crypto/range-proof.js';
import { isCanonicalScalar, ZERO_SCALAR } from '../crypto/scalar.js';
import { demand, RuleError, violationOf } from '../protocol/rule-error.js';
import { type Output, type Transaction, type TxVersion } from '../protocol/transaction.js';
import { isAllZero } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { SPEND_RULES } from './ways-of-spending.js';

type Fault = RuleError | undefined;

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
function checkElements<V extends TxVersion>({ version, inputs, outputs, rangeProof }: Transaction<V>): void {
  const proofs = [
    ...inputs.map(SPEND_RULES[version].elementsOf),
    rangeProofElements(rangeProof, outputs.length) ?? { points: [], scalars: [] },
  ];
  demand(
    proofs.every(({ scalars }) => scalars.every(isCanonicalScalar)),
    'non-canonical-scalar',
    'a scalar is not below the order of the group',
  );
  checkPoints([
    ...inputs.flatMap(({ keyImage, pseudoOutput }) => [keyImage, pseudoOutput]),
    ...outputs.flatMap(pointsOfOutput),
    ...proofs.flatMap(({ points }) => points),
  ]);
}

/** The rules on points and scalars, and then `balance`. */
export function checkAmounts(tx: Transaction): void {
  checkElements(tx);
  const paidOut = [...tx.outputs.map(({ commitment }) => commitment), commit(tx.fee, ZERO_SCALAR)];
  const paidIn = tx.inputs.map(({ pseudoOutput }) => pseudoOutput);
  demand(isAllZero(sumPoints(paidIn, paidOut)), 'balance', 'the inputs do not add up to the outputs and the fee');
}

export function findRangeFaults(transfers: readonly Transaction[], random: Random): Fault[] {
  const claims = transfers.map(({ rangeProof, outputs }) => ({
    proof: rangeProof,
    commitments: outputs.map(({ commitment }) => commitment),
  }));
  return verifyRangeProofs(claims, random).map((holds) =>
    holds ? undefined : new RuleError('range-proof', 'the range proof does not hold'),
  );
}

function faultsOfOneVersion<V extends TxVersion>(batch: readonly Transaction<V>[], random: Random): Fault[] {
  return SPEND_RULES[batch[0].version].findFaults(batch, random);
}

/** The proofs of the inputs, with one batch for each version. */
export function findSpendFaults(transfers: readonly Transaction[], random: Random): Fault[] {
  const faults = new Map<Transaction, Fault>();
  for (const batch of batchesBy(transfers, ({ version }) => version)) {
    faultsOfOneVersion(batch, random).forEach((fault, i) => faults.set(batch[i], fault));
  }
  return transfers.map((tx) => faults.get(tx));
}

/** For each transfer, the first rule of this file that it breaks. No verdict depends on another transfer. */
export function findProofFaults(transfers: readonly Transaction[], random: Random): Fault[] {
  const faults = new Map(transfers.map((tx) => [tx, violationOf(() => checkAmounts(tx))]));
  for (const findFaults of [findRangeFaults, findSpendFaults]) {
    const sound = transfers.filter((tx) => !faults.get(tx));
    findFaults(sound, random).forEach((fault, i) => faults.set(sound[i], fault));
  }
  return transfers.map((tx) => faults.get(tx));
}
