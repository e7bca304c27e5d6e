/** The Bulletproofs+ prover. Names follow docs/protocol.md, section 6. Only the generators fold in variable time. */
import { concatBytes } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import type { Points, Scalars, Term } from './group.js';
import { elementsOf, pack, unpack } from './packed.js';
import { baseG, baseH, commit, type Point } from './point.js';
import {
  AMOUNT_BITS,
  encodeRangeProof,
  isProvableCount,
  MAX_AGGREGATED,
  padCommitments,
  type RangeProof,
} from './range-format.js';
import { rangeGenerators } from './range-generators.js';
import { RangeTranscript } from './range-transcript.js';
import { geometricSeries, minus, plus, times } from './scalar-vector.js';
import { ONE_SCALAR, randomScalar, scalarFromBigint, ZERO_SCALAR, type Scalar } from './scalar.js';

export interface Opening {
  amount: bigint;
  blinding: Scalar;
}

/** What the weighted inner-product argument halves in each round. Its generators are gScale·g and hScale·h. */
interface Argument {
  a: Scalars;
  b: Scalars;
  alpha: Scalar;
  g: Points;
  h: Points;
  gScale: Scalar;
  hScale: Scalar;
}

interface Prover {
  transcript: RangeTranscript;
  /** y¹ to yⁿ. */
  yPowers: Scalars;
  random: Random;
}

/** value·H + blinding·G + the terms. */
function commitTo(value: Scalar, blinding: Scalar, ...terms: readonly Term[]): Point {
  return group.encode(group.sumProducts([[value, baseH()], [blinding, baseG()], ...terms]));
}

function amountBits(openings: readonly Opening[], paddedCount: number): Uint8Array {
  const view = new DataView(new ArrayBuffer((paddedCount * AMOUNT_BITS) / 8));
  openings.forEach(({ amount }, j) => {
    if (BigInt.asUintN(AMOUNT_BITS, amount) !== amount) throw new RangeError('an amount must be from 0 to 2^64 - 1');
    view.setBigUint64(8 * j, amount, true);
  });
  return new Uint8Array(view.buffer);
}

function halve(argument: Argument, { transcript, yPowers, random }: Prover): { L: Point; R: Point; next: Argument } {
  const { a, b, alpha, g, h, gScale, hScale } = argument;
  const w = g.count / 2;
  const [aLow, aHigh, bLow, bHigh] = [a, b].flatMap((all) => [elementsOf(all, 0, w), elementsOf(all, w, 2 * w)]);
  const [gLow, gHigh, hLow, hHigh] = [g, h].flatMap((all) => [group.slice(all, 0, w), group.slice(all, w, 2 * w)]);
  const weights = elementsOf(yPowers, 0, w);
  const yToW = elementsOf(yPowers, w - 1);
  const yToMinusW = group.invert(yToW);
  const aHighShifted = times(aHigh, yToW);

  const [deltaL, deltaR] = [randomScalar(random), randomScalar(random)];
  const L = commitTo(
    group.sum(times(aLow, weights, bHigh)),
    deltaL,
    [times(yToMinusW, gScale, aLow), gHigh],
    [times(hScale, bHigh), hLow],
  );
  const R = commitTo(
    group.sum(times(aHighShifted, weights, bLow)),
    deltaR,
    [times(gScale, aHighShifted), gLow],
    [times(hScale, bLow), hHigh],
  );

  const e = group.reduceWide(transcript.round(L, R));
  const eInverse = group.invert(e);
  // The low half's factor goes into the scale, which leaves one product for each new generator instead of two.
  const fold = (low: Points, factor: Scalar, high: Points): Points =>
    group.addEach(low, group.combineEachVartime(w, [[factor, high]]));
  const next = {
    a: plus(times(e, aLow), times(eInverse, aHighShifted)),
    b: plus(times(eInverse, bLow), times(e, bHigh)),
    alpha: plus(alpha, times(e, e, deltaL), times(eInverse, eInverse, deltaR)),
    g: fold(gLow, times(e, e, yToMinusW), gHigh),
    h: fold(hLow, times(eInverse, eInverse), hHigh),
    gScale: times(gScale, eInverse),
    hScale: times(hScale, e),
  };
  return { L, R, next };
}

function conclude(argument: Argument, { transcript, yPowers, random }: Prover): Omit<RangeProof, 'A' | 'rounds'> {
  const { a, b, alpha, g, h, gScale, hScale } = argument;
  const y = elementsOf(yPowers, 0);
  const [r, s, delta, eta] = Array.from({ length: 4 }, () => randomScalar(random));
  const A1 = commitTo(times(y, plus(times(r, b), times(s, a))), delta, [times(r, gScale), g], [times(s, hScale), h]);
  const B = commitTo(times(r, y, s), eta);
  const e = group.reduceWide(transcript.close(A1, B));
  return {
    A1,
    B,
    r1: plus(r, times(e, a)),
    s1: plus(s, times(e, b)),
    d1: plus(eta, times(e, delta), times(e, e, alpha)),
  };
}

/** Proves that each commit(amount, blinding), in this order, holds an amount below 2⁶⁴. */
export function proveRange(openings: readonly Opening[], random: Random): Uint8Array {
  if (!isProvableCount(openings.length)) throw new RangeError(`a range proof covers 1 to ${MAX_AGGREGATED} amounts`);
  const commitments = padCommitments(openings.map(({ amount, blinding }) => commit(amount, blinding)));
  const m = commitments.length;
  const n = m * AMOUNT_BITS;
  const bits = amountBits(openings, m);
  const { g, h } = rangeGenerators(n);
  const transcript = new RangeTranscript(commitments);

  const alpha = randomScalar(random);
  const bitSum = group.sumPoints(group.chooseEach(bits, g, group.negateEach(h)));
  const A = group.encode(group.addEach(bitSum, group.sumProducts([[alpha, baseG()]])));
  const [y, z] = transcript.open(A).map((wide) => group.reduceWide(wide));

  const yPowers = geometricSeries(y, y, n);
  const yToN = elementsOf(yPowers, n - 1);
  const zEvenPowers = geometricSeries(times(z, z), times(z, z), m);
  const d = concatBytes(unpack(zEvenPowers).map((power) => geometricSeries(power, scalarFromBigint(2n), AMOUNT_BITS)));
  const blindings = pack(commitments.map((_, j) => openings[j]?.blinding ?? ZERO_SCALAR));
  const bitScalars = group.scalarsFromBits(bits);
  let argument: Argument = {
    a: minus(bitScalars, z),
    b: plus(bitScalars, minus(z, ONE_SCALAR), times(d, geometricSeries(yToN, group.invert(y), n))),
    alpha: plus(alpha, times(yToN, y, group.sum(times(zEvenPowers, blindings)))),
    g,
    h,
    gScale: ONE_SCALAR,
    hScale: ONE_SCALAR,
  };

  const prover = { transcript, yPowers, random };
  const rounds: RangeProof['rounds'] = [];
  while (argument.g.count > 1) {
    const { L, R, next } = halve(argument, prover);
    rounds.push({ L, R });
    argument = next;
  }
  return encodeRangeProof({ A, rounds, ...conclude(argument, prover) });
}
