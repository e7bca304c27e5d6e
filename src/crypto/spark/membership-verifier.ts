/** The membership verifier. Each of a proof's two equations gets its own weight, and each kind goes into one sum. */
import { concatBytes, isAllZero } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import { falseEquations, randomWeights, suspectEquations, type Search } from '../batch.js';
import type { Points, Scalars, Term } from '../group.js';
import { elementsOf, pack } from '../packed.js';
import type { Point } from '../point.js';
import { minus, negated, plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, type Scalar } from '../scalar.js';
import { transposed } from './lockstep.js';
import {
  aggregateChallenge,
  commitmentTerms,
  FREE_CELLS,
  maskTerms,
  MEMBERSHIP_BYTES,
  MEMBERSHIP_POINTS,
  membershipChallenge,
  membershipElements,
  type MembershipClaim,
} from './membership-format.js';
import { isWellSized } from './spend.js';
import { sumOverMembers, weighWindows, type ChunkSource, type WeightedWindow } from './window-sum.js';
import { CELLS, DIGITS, RADIX } from './window.js';

/** A and B; then X₀ to X₆, K, Q′, C′ and R. */
const DIGIT_POINTS = 2;
const CLAIM_POINTS = MEMBERSHIP_POINTS + 4;

interface ParsedClaim {
  index: number;
  setEnd: number;
  encodings: Point[];
  /** The free cells of f, then z_A, z, μ and y. */
  scalars: Scalar[];
}

interface ReadClaim extends ParsedClaim {
  points: Points;
}

/** Each list has an entry for each claim. */
interface Variables {
  /** A list for each cell. */
  f: Scalars[];
  zA: Scalars;
  z: Scalars;
  mu: Scalars;
  y: Scalars;
}

/** A weighted equation with all its terms on one side. `shared` has the scalars of the generators. */
interface Equation {
  index: number;
  own: Term;
  shared: Scalars;
}

/** Nothing if the bytes alone show the claim to be false. */
function parseClaim(claim: MembershipClaim, index: number): ParsedClaim[] {
  const { setEnd, membership, maskedKey, maskedBase, pseudoOutput, mask } = claim;
  if (!isWellSized(claim) || membership.length !== MEMBERSHIP_BYTES) return [];
  if (!Number.isSafeInteger(setEnd) || setEnd < 1) return [];
  const { points, scalars } = membershipElements(membership);
  if (!scalars.every(isCanonicalScalar)) return [];
  const [mu, y] = [aggregateChallenge(claim), membershipChallenge(claim, points)];
  if (isAllZero(mu) || isAllZero(y)) return [];
  const encodings = [...points, maskedKey, maskedBase, pseudoOutput, mask];
  return [{ index, setEnd, encodings, scalars: [...scalars, mu, y] }];
}

/** Those that parse, and whose points all decode. */
function readClaims(claims: readonly MembershipClaim[]): ReadClaim[] {
  const parsed = claims.flatMap(parseClaim);
  const { points, valid } = group.decode(pack(parsed.flatMap(({ encodings }) => encodings)));
  return parsed.flatMap((claim, i) => {
    const [start, end] = [CLAIM_POINTS * i, CLAIM_POINTS * (i + 1)];
    return valid.subarray(start, end).includes(0) ? [] : [{ ...claim, points: group.slice(points, start, end) }];
  });
}

function variablesOf(claims: readonly ReadClaim[]): Variables {
  const lists = claims[0].scalars.map((_, i) => pack(claims.map(({ scalars }) => scalars[i])));
  const [zA, z, mu, y] = lists.slice(FREE_CELLS);
  const digits = Array.from({ length: DIGITS }, (_, j) => lists.slice((RADIX - 1) * j, (RADIX - 1) * (j + 1)));
  return { f: digits.flatMap((free) => [minus(y, plus(...free)), ...free]), zA, z, mu, y };
}

/** first, first·ratio, first·ratio², …: `length` lists. */
function series(first: Scalars, ratio: Scalars, length: number): Scalars[] {
  const powers = [first];
  while (powers.length < length) powers.push(times(powers[powers.length - 1], ratio));
  return powers;
}

/** Com(f, f·(y − f); z_A) − A − y·B, which shows that B commits to one value of each digit. */
function digitEquations(claims: readonly ReadClaim[], weights: Scalars): Equation[] {
  const { f, zA, y } = variablesOf(claims);
  const onE = f.map((cell) => times(weights, cell));
  const own = transposed(series(negated(weights), y, DIGIT_POINTS));
  const shared = transposed([...onE, ...f.map((cell, i) => times(onE[i], minus(y, cell))), times(weights, zA)]);
  return claims.map(({ index, points }, i) => ({
    index,
    own: [own[i], group.slice(points, 0, DIGIT_POINTS)],
    shared: shared[i],
  }));
}

/** Σₚ wₚ·Lₚ + Σₖ yᵏ·Xₖ + z·W − y⁷·M. */
function memberEquations(claims: readonly ReadClaim[], weights: Scalars): (Equation & WeightedWindow)[] {
  const { f, z, mu, y } = variablesOf(claims);
  const yPowers = series(weights, y, DIGITS + 1);
  const own = transposed([...yPowers.slice(0, DIGITS), ...series(negated(yPowers[DIGITS]), mu, 4)]);
  const shared = transposed(series(times(weights, z), mu, 4));
  const setEnds = claims.map(({ setEnd }) => setEnd);
  const windows = weighWindows(setEnds, f, series(weights, mu, 3));
  return claims.map(({ index, points }, i) => ({
    index,
    own: [own[i], group.slice(points, DIGIT_POINTS, CLAIM_POINTS)],
    shared: shared[i],
    ...windows[i],
  }));
}

function sumOf(equations: readonly Equation[], sharedTerms: (shared: Scalars) => Term[]): Points {
  const shared = pack(transposed(equations.map((equation) => equation.shared)).map((list) => group.sum(list)));
  const own: Term = [concatBytes(equations.map(({ own }) => own[0])), group.join(equations.map(({ own }) => own[1]))];
  return group.sumProductsVartime([own, ...sharedTerms(shared)]);
}

/** The index of each refused claim, the cheapest to find first. */
function* refusedClaims(
  claims: readonly MembershipClaim[],
  chunkAt: ChunkSource,
  random: Random,
  search: Search = falseEquations,
): Generator<number, void> {
  const standing = new Map(readClaims(claims).map((claim) => [claim.index, claim]));
  for (const index of claims.keys()) if (!standing.has(index)) yield index;
  const weigh = <T>(equationsOf: (claims: ReadClaim[], weights: Scalars) => T[]): T[] =>
    standing.size === 0 ? [] : equationsOf([...standing.values()], randomWeights(standing.size, random));

  const sumOfDigits = (some: readonly Equation[]): Points =>
    sumOf(some, (on) =>
      commitmentTerms(elementsOf(on, 0, CELLS), elementsOf(on, CELLS, 2 * CELLS), elementsOf(on, 2 * CELLS)),
    );
  for (const { index } of search(weigh(digitEquations), sumOfDigits)) {
    standing.delete(index);
    yield index;
  }

  const sumOfMembers = (some: readonly (Equation & WeightedWindow)[]): Points =>
    group.addEach(sumOf(some, maskTerms), sumOverMembers(some, chunkAt));
  // In order of their windows, so that half of a failed batch touches only its part of the chunks.
  const equations = weigh(memberEquations).sort((left, right) => left.setEnd - right.setEnd);
  for (const { index } of search(equations, sumOfMembers)) yield index;
}

/**
 * One verdict for each claim, whatever its bytes. It takes one sum over the members if all hold, about log₂ n more for
 * each that does not, and never more than n. Whoever made the proofs must not be able to predict `random`. Throws if
 * a chunk lacks a member of a window.
 */
export function verifyMemberships(claims: readonly MembershipClaim[], chunkAt: ChunkSource, random: Random): boolean[] {
  const refused = new Set(refusedClaims(claims, chunkAt, random));
  return claims.map((_, index) => !refused.has(index));
}

/**
 * The index of some false claim, or undefined if all hold. For claims that stand or fall together, like a block's:
 * however many are false, it takes at most 1 + ⌈log₂ n⌉ sums.
 */
export function findFalseMembership(
  claims: readonly MembershipClaim[],
  chunkAt: ChunkSource,
  random: Random,
): number | undefined {
  for (const index of refusedClaims(claims, chunkAt, random)) return index;
  return undefined;
}

/** Whether every claim holds, in one sum over the members at most. */
export function allMembershipsHold(claims: readonly MembershipClaim[], chunkAt: ChunkSource, random: Random): boolean {
  return refusedClaims(claims, chunkAt, random, suspectEquations).next().done === true;
}
