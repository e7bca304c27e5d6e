/**
 * The prover's long sums: the coefficients of Σₚ Πⱼ (σ_{j,pⱼ}·Y + a_{j,pⱼ})·Lₚ, in constant time.
 *
 * A digit's a add up to zero, so over four points that differ in digit j alone the sum is
 * Y·L_{lⱼ} + a_{j,1}·(L₁ − L₀) + a_{j,2}·(L₂ − L₀) + a_{j,3}·(L₃ − L₀). Putting that choice and those three differences in
 * place of the four, for every digit, leaves as many points as before. Each now belongs to one power of Y, under a
 * product of a's. Which power and which product is the same for every place: only the choices depend on it.
 *
 * This is done to blocks of places that share their upper digits, which keeps it in the cache and lets a short window
 * stop early.
 */
import { concatBytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Points, Scalars } from '../group.js';
import { ELEMENT_BYTES, elementsOf, pack } from '../packed.js';
import { negated, plus, times } from '../scalar-vector.js';
import { ONE_SCALAR } from '../scalar.js';
import { cellsOfDigit, expandProducts } from './membership-format.js';
import { decodeChunk, DIGITS, PAIR_BYTES, RADIX } from './window.js';

/** Told how many of the window's members have been dealt with. */
export type Progress = (done: number, members: number) => void;

export interface WindowSecrets {
  place: number;
  sigma: Scalars;
  a: Scalars;
  muPowers: Scalars;
}

/** A point times a polynomial, whose eight coefficients start with the constant. */
interface Part {
  point: Points;
  polynomial: Scalars;
}

/** The points of a rewritten block that belong to one power of Y, and their scalars. */
interface Share {
  indices: number[];
  scalars: Scalars;
}

/** P, Hp(P) and C are summed apart, which costs less than folding them into each Lₚ. */
const COLUMNS = 3;
/** Blocks have from 64 to 1,024 places. */
const LEAST_BLOCK_DIGITS = 3;
const MOST_BLOCK_DIGITS = 5;

const upTo = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
const digitOf = (number: number, j: number): number => (number >> (2 * j)) & 3;
const zeros = (count: number): Scalars => new Uint8Array(count * ELEMENT_BYTES);

/** What all blocks of one size share. */
class BlockPlan {
  readonly size: number;
  private readonly shares: Share[];

  constructor(
    readonly digits: number,
    private readonly secrets: WindowSecrets,
  ) {
    this.size = RADIX ** digits;
    const indices = upTo(COLUMNS * this.size);
    // Rewritten point e of a column has digit j 0 for that digit's choice, or i for difference i.
    const rows = upTo(digits).map((j) => concatBytes([ONE_SCALAR, cellsOfDigit(secrets.a, j, 1)]));
    const scalars = expandProducts(rows[0], [...rows.slice(1), elementsOf(secrets.muPowers, 0, COLUMNS)]);
    const choices = upTo(this.size).map((e) => rows.filter((_, j) => digitOf(e, j) === 0).length);
    this.shares = upTo(digits + 1).map((power) => {
      const own = indices.filter((i) => choices[i % this.size] === power);
      return { indices: own, scalars: pack(own.map((i) => elementsOf(scalars, i))) };
    });
  }

  /** The block's own polynomial, over its lower digits alone. */
  coefficientsOf(pairs: Uint8Array): Points[] {
    const { count, columns } = decodeChunk(pairs);
    const filledUp = (column: Points): Points =>
      count === this.size
        ? column
        : group.pick(
            column,
            upTo(this.size).map((place) => Math.min(place, count - 1)),
          );
    const choices = Uint8Array.from(upTo(this.digits), (j) => digitOf(this.secrets.place, j));
    const points = group.chooseAndSubtract(choices, group.join(columns.map(filledUp)));
    choices.fill(0);
    return this.shares.map(({ indices, scalars }) => group.sumProducts([[scalars, group.pick(points, indices)]]));
  }

  /** Y^power times the product over the upper digits of the block that begins at place `first`. */
  upperFactor(first: number, power: number): Scalars {
    let polynomial = ONE_SCALAR;
    for (let j = this.digits; j < DIGITS; j++) {
      const cell = RADIX * j + digitOf(first, j);
      polynomial = plus(
        concatBytes([times(polynomial, elementsOf(this.secrets.a, cell)), zeros(1)]),
        concatBytes([zeros(1), times(polynomial, elementsOf(this.secrets.sigma, cell))]),
      );
    }
    return concatBytes([zeros(power), polynomial, zeros(this.digits - power)]);
  }
}

/** Σₚ q_{p,k}·Lₚ for each k below 7. */
export function windowCoefficients(pairs: Uint8Array, secrets: WindowSecrets, onProgress?: Progress): Points[] {
  const members = pairs.length / PAIR_BYTES;
  const parts: Part[] = [];
  let covered = zeros(DIGITS + 1);
  let first = 0;
  for (let digits = MOST_BLOCK_DIGITS; digits >= LEAST_BLOCK_DIGITS; digits--) {
    const leastLeft = digits === LEAST_BLOCK_DIGITS ? 1 : RADIX ** digits;
    if (members - first < leastLeft) continue;
    const plan = new BlockPlan(digits, secrets);
    for (; members - first >= leastLeft; first += plan.size) {
      const coefficients = plan.coefficientsOf(pairs.subarray(first * PAIR_BYTES, (first + plan.size) * PAIR_BYTES));
      parts.push(...coefficients.map((point, power) => ({ point, polynomial: plan.upperFactor(first, power) })));
      covered = plus(covered, plan.upperFactor(first, digits));
      onProgress?.(Math.min(first + plan.size, members), members);
    }
  }
  // All later places hold the last member. The polynomials of all places add up to Y⁷, which is not wanted.
  const last = group.join(decodeChunk(pairs.subarray(-PAIR_BYTES)).columns);
  const point = group.sumProductsVartime([[elementsOf(secrets.muPowers, 0, COLUMNS), last]]);
  parts.push({ point, polynomial: negated(covered) });

  const points = group.join(parts.map((part) => part.point));
  return upTo(DIGITS).map((k) =>
    group.sumProducts([[pack(parts.map(({ polynomial }) => elementsOf(polynomial, k))), points]]),
  );
}
