/** The membership prover. The place, u and the nonces reach only constant-time operations. */
import { concatBytes, u32Bytes } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { group } from '../backend.js';
import type { Scalars, Term } from '../group.js';
import { blake3 } from '../hash.js';
import { elementsOf, pack } from '../packed.js';
import type { Point } from '../point.js';
import { geometricSeries, minus, negated, plus, times } from '../scalar-vector.js';
import { ONE_SCALAR, ZERO_SCALAR, type Scalar } from '../scalar.js';
import {
  aggregateChallenge,
  cellsOfDigit,
  commitmentTerms,
  completeCells,
  foldingPowers,
  FREE_CELLS,
  maskTerms,
  membershipChallenge,
} from './membership-format.js';
import { hedgedNonces, type SpendStatement } from './spend.js';
import { windowCoefficients, type Progress } from './window-polynomial.js';
import { CELLS, countPairs, DIGITS, RADIX, WINDOW_SIZE } from './window.js';

export interface MembershipWitness {
  /** The spent member's number in the set, less the window's start. */
  place: number;
  u: Scalar;
}

/** σ: 1 in the cell of each of the place's digits, and 0 in the others. */
function cellsOfPlace(place: number): Scalars {
  let bits = 0;
  for (let j = 0; j < DIGITS; j++) bits |= 1 << (RADIX * j + ((place >> (2 * j)) & 3));
  return elementsOf(group.scalarsFromBits(u32Bytes(bits)), 0, CELLS);
}

const pointOf = (terms: readonly Term[]): Point => group.encode(group.sumProducts(terms));

/**
 * `pairs` holds the window's members, without the repeats of a young chain's last. The caller owes a witness that fits
 * the statement; with any other, the proof does not verify. Throws if a member does not decode.
 */
export function proveMembership(
  statement: SpendStatement,
  pairs: Uint8Array,
  { place, u }: MembershipWitness,
  random: Random,
  onProgress?: Progress,
): Uint8Array {
  if (countPairs(pairs, WINDOW_SIZE) === 0) throw new RangeError('a window needs a member');
  if ((place & (WINDOW_SIZE - 1)) !== place) throw new RangeError('the place is not in the window');
  const hedge = [u, u32Bytes(place), blake3(pairs)];
  const nonces = hedgedNonces('spark-membership-nonces', 2 + DIGITS + FREE_CELLS, statement, hedge, random);
  const [rA, rB, rho] = [elementsOf(nonces, 0), elementsOf(nonces, 1), elementsOf(nonces, 2, 2 + DIGITS)];
  const a = completeCells(elementsOf(nonces, 2 + DIGITS, 2 + DIGITS + FREE_CELLS), ZERO_SCALAR);
  const sigma = cellsOfPlace(place);
  const muPowers = foldingPowers(aggregateChallenge(statement));

  const A = pointOf(commitmentTerms(a, negated(times(a, a)), rA));
  const B = pointOf(commitmentTerms(sigma, times(a, minus(ONE_SCALAR, plus(sigma, sigma))), rB));
  const X = windowCoefficients(pairs, { place, sigma, a, muPowers }, onProgress).map((coefficient, k) => {
    const blinding = group.sumProducts(maskTerms(times(elementsOf(rho, k), muPowers)));
    return group.encode(group.addEach(blinding, group.negateEach(coefficient)));
  });

  const y = membershipChallenge(statement, [A, B, ...X]);
  const yPowers = geometricSeries(ONE_SCALAR, y, DIGITS + 1);
  const f = plus(times(sigma, y), a);
  const z = minus(times(u, elementsOf(yPowers, DIGITS)), group.sum(times(rho, elementsOf(yPowers, 0, DIGITS))));
  const freeCells = X.map((_, j) => cellsOfDigit(f, j, 1));
  const proof = concatBytes([pack([A, B, ...X]), ...freeCells, plus(rA, times(y, rB)), z]);
  for (const secret of [nonces, a, sigma]) secret.fill(0);
  return proof;
}
