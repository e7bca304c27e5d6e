/** The bytes and the challenges of a membership proof, which prover and verifier share. */
import { concatBytes, u32Bytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Scalars, Term } from '../group.js';
import { hashToScalar } from '../hash.js';
import { ELEMENT_BYTES, elementsOf, unpack } from '../packed.js';
import { baseG, type Point } from '../point.js';
import { geometricSeries, minus } from '../scalar-vector.js';
import { ONE_SCALAR, type Scalar } from '../scalar.js';
import { sparkGenerators } from './generators.js';
import type { SpendStatement } from './spend.js';
import { CELLS, DIGITS, RADIX } from './window.js';

/** A, B and X₀ to X₆. */
export const MEMBERSHIP_POINTS = 2 + DIGITS;
/** A digit's cell 0 follows from its others, and is left out. */
export const FREE_CELLS = CELLS - DIGITS;
export const MEMBERSHIP_BYTES = (MEMBERSHIP_POINTS + FREE_CELLS + 2) * ELEMENT_BYTES;

export interface MembershipClaim extends SpendStatement {
  setEnd: number;
  membership: Uint8Array;
}

/** A, B and each X; then each f, z_A and z. */
export function membershipElements(proof: Uint8Array): { points: Point[]; scalars: Scalar[] } {
  const elements = unpack(proof);
  return { points: elements.slice(0, MEMBERSHIP_POINTS), scalars: elements.slice(MEMBERSHIP_POINTS) };
}

/** μ. */
export function aggregateChallenge({ message }: SpendStatement): Scalar {
  return hashToScalar('spark-aggregate', message);
}

/** y. */
export function membershipChallenge({ message, position }: SpendStatement, points: readonly Point[]): Scalar {
  return hashToScalar('spark-membership', message, u32Bytes(position), ...points);
}

/** 1, μ, μ² and μ³. */
export function foldingPowers(mu: Scalar): Scalars {
  return geometricSeries(ONE_SCALAR, mu, 4);
}

/** T, U, G and V, each with one of four scalars. The folding powers give W. */
export function maskTerms(scalars: Scalars): Term[] {
  const { T, U, V } = sparkGenerators();
  return [T, U, baseG(), V].map((generator, i) => [elementsOf(scalars, i), generator]);
}

/** Com(onE, onF; blinding). */
export function commitmentTerms(onE: Scalars, onF: Scalars, blinding: Scalar): Term[] {
  const { E, F } = sparkGenerators();
  return [
    [onE, E],
    [onF, F],
    [blinding, baseG()],
  ];
}

/** All cells from the free ones, so that each digit's add up to `total`. */
export function completeCells(free: Scalars, total: Scalar): Scalars {
  const rows = unpack(free, (RADIX - 1) * ELEMENT_BYTES);
  return concatBytes(rows.flatMap((row) => [minus(total, group.sum(row)), row]));
}

export function cellsOfDigit(cells: Scalars, digit: number, firstValue = 0): Scalars {
  return elementsOf(cells, RADIX * digit + firstValue, RADIX * (digit + 1));
}

/** Every product of one of `lowest` and one scalar of each row. The last row's choice varies slowest. */
export function expandProducts(lowest: Scalars, rows: readonly Scalars[]): Scalars {
  return rows.reduce((products, row) => concatBytes(unpack(row).map((cell) => group.multiply(cell, products))), lowest);
}
