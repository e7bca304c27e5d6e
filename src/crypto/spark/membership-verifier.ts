/** The membership verifier. Each of a proof's two equations gets its own weight, and each kind goes into one sum. */
import { concatBytes, isAllZero } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import { falseEquations, randomWeights, suspectEquations, type Search } from '../batch.js';
import type { Points, Scalars, Term } from '../group.js';
import { elementsOf, pack } from '../packed.js';
import { geometricSeries, minus, negated, plus, times } from '../scalar-vector.js';
import { isCanonicalScalar, type Scalar } from '../scalar.js';
import {
  aggregateChallenge,
  commitmentTerms,
  completeCells,
  foldingPowers,
  FREE_CELLS,
  maskTerms,
  MEMBERSHIP_BYTES,
  membershipChallenge,
  membershipElements,
  type MembershipClaim,
} from './membership-format.js';
import { isWellSized } from './spend.js';
import { sumOverMembers, weighWindow, type ChunkSource, type WeightedWindow } from './window-sum.js';
import { DIGITS } from './window.js';

interface ReadClaim {
  index: number;
  setEnd: number;
  /** A and B. */
  digitPoints: Points;
  /** X₀ to X₆, then K, Q′, C′ and R. */
  memberPoints: Points;
  f: Scalars;
  zA: Scalar;
  z: Scalar;
  mu: Scalar;
  y: Scalar;
}

/** A weighted equation with all its terms on one side. `shared` has the scalars of the generators. */
interface Equation {
  index: number;
  own: Term;
  shared: Scalars[];
}

/** Undefined if the bytes alone show the claim to be false. */
function readClaim(claim: MembershipClaim, index: number): ReadClaim | undefined {
  const { setEnd, membership, maskedKey, maskedBase, pseudoOutput, mask } = claim;
  if (!isWellSized(claim) || membership.length !== MEMBERSHIP_BYTES) return undefined;
  if (!Number.isSafeInteger(setEnd) || setEnd < 1) return undefined;
  const { points: encodings, scalars } = membershipElements(membership);
  if (!scalars.every(isCanonicalScalar)) return undefined;
  const { points, valid } = group.decode(pack([...encodings, maskedKey, maskedBase, pseudoOutput, mask]));
  if (valid.includes(0)) return undefined;
  const [mu, y] = [aggregateChallenge(claim), membershipChallenge(claim, encodings)];
  if (isAllZero(mu) || isAllZero(y)) return undefined;
  const [digitPoints, memberPoints] = [group.slice(points, 0, 2), group.slice(points, 2, points.count)];
  const f = completeCells(pack(scalars.slice(0, FREE_CELLS)), y);
  const [zA, z] = scalars.slice(FREE_CELLS);
  return { index, setEnd, digitPoints, memberPoints, f, zA, z, mu, y };
}

/** Com(f, f·(y − f); z_A) − A − y·B, which shows that B commits to one value of each digit. */
function digitEquation({ index, digitPoints, f, zA, y }: ReadClaim, weight: Scalar): Equation {
  const onE = times(weight, f);
  return {
    index,
    own: [negated(pack([weight, times(weight, y)])), digitPoints],
    shared: [onE, times(onE, minus(y, f)), times(weight, zA)],
  };
}

/** Σₚ wₚ·Lₚ + Σₖ yᵏ·Xₖ + z·W − y⁷·M. */
function memberEquation(claim: ReadClaim, weight: Scalar): Equation & WeightedWindow {
  const { index, setEnd, memberPoints, f, z, mu, y } = claim;
  const muPowers = foldingPowers(mu);
  const yPowers = geometricSeries(weight, y, DIGITS + 1);
  const onSpend = negated(times(elementsOf(yPowers, DIGITS), muPowers));
  return {
    index,
    own: [concatBytes([elementsOf(yPowers, 0, DIGITS), onSpend]), memberPoints],
    shared: [times(weight, z, muPowers)],
    ...weighWindow(setEnd, f, times(weight, elementsOf(muPowers, 0, 3))),
  };
}

function sumOf(equations: readonly Equation[], sharedTerms: (shared: Scalars[]) => Term[]): Points {
  const shared = equations
    .map((equation) => equation.shared)
    .reduce((sums, next) => sums.map((sum, i) => plus(sum, next[i])));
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
  const standing = new Map<number, ReadClaim>();
  for (const [index, claim] of claims.entries()) {
    const read = readClaim(claim, index);
    if (read) standing.set(index, read);
    else yield index;
  }
  const weigh = <T>(equationOf: (claim: ReadClaim, weight: Scalar) => T): T[] =>
    [...standing.values()].map((claim) => equationOf(claim, randomWeights(1, random)));

  const sumOfDigits = (some: readonly Equation[]): Points =>
    sumOf(some, ([onE, onF, onG]) => commitmentTerms(onE, onF, onG));
  for (const { index } of search(weigh(digitEquation), sumOfDigits)) {
    standing.delete(index);
    yield index;
  }

  const sumOfMembers = (some: readonly (Equation & WeightedWindow)[]): Points =>
    group.addEach(
      sumOf(some, ([onMasks]) => maskTerms(onMasks)),
      sumOverMembers(some, chunkAt),
    );
  // In order of their windows, so that half of a failed batch touches only its part of the chunks.
  const equations = weigh(memberEquation).sort((left, right) => left.setEnd - right.setEnd);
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
