/** The Bulletproofs+ prover. Names follow docs/protocol.md, section 6. Only public scalars meet variable-time code. */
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
import {
  type CrossTerms,
  FoldedBits,
  FoldedGenerators,
  foldScalars,
  halfOf,
  HIGH,
  LOW,
  type Side,
} from './range-folding.js';
import { rangeGenerators } from './range-generators.js';
import { RangeTranscript } from './range-transcript.js';
import { geometricSeries, minus, negated, plus, times } from './scalar-vector.js';
import { ONE_SCALAR, randomScalar, scalarFromBigint, ZERO_SCALAR, type Scalar } from './scalar.js';

export interface Opening {
  amount: bigint;
  blinding: Scalar;
}

/** One of the two vectors of the weighted inner-product argument, with its generators. */
interface Vector {
  scalars: Scalars;
  generators: FoldedGenerators;
  /** The same scalars in a cheaper form, in the first rounds. */
  bits: FoldedBits | undefined;
}

/** What each round halves. */
interface Argument {
  a: Vector;
  b: Vector;
  alpha: Scalar;
}

interface Prover {
  transcript: RangeTranscript;
  /** y¹ to yⁿ. */
  yPowers: Scalars;
  /** Their inverses, as far as n/2. */
  yInversePowers: Scalars;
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

/** factor·⟨one half of a vector, the other half of its generators⟩ */
function crossTerms({ scalars, generators, bits }: Vector, side: Side, factor: Scalar): CrossTerms {
  if (bits) return bits.crossTerms(side, factor, generators);
  return { secret: generators.termOn(side === LOW ? HIGH : LOW, times(factor, halfOf(scalars, side))), open: [] };
}

function commitToCross(value: Scalar, blinding: Scalar, crosses: readonly CrossTerms[]): Point {
  const secret = group.sumProducts([[value, baseH()], [blinding, baseG()], ...crosses.map((each) => each.secret)]);
  const open = crosses.flatMap((each) => each.open);
  return group.encode(open.length === 0 ? secret : group.addEach(secret, group.sumProductsVartime(open)));
}

/** The generators fold by the inverses of the scalars' factors. */
const fold = (vector: Vector, factors: readonly [Scalar, Scalar], inverses: readonly [Scalar, Scalar]): Vector => ({
  scalars: foldScalars(vector.scalars, ...factors),
  generators: vector.generators.fold(...inverses),
  bits: vector.bits?.fold(...factors),
});

function halve({ a, b, alpha }: Argument, prover: Prover): { L: Point; R: Point; next: Argument } {
  const { transcript, yPowers, yInversePowers, random } = prover;
  const w = a.generators.length / 2;
  const [yToW, yToMinusW] = [elementsOf(yPowers, w - 1), elementsOf(yInversePowers, w - 1)];
  const weighted = (aSide: Side, bSide: Side): Scalar =>
    group.sum(times(halfOf(a.scalars, aSide), elementsOf(yPowers, 0, w), halfOf(b.scalars, bSide)));

  const [deltaL, deltaR] = [randomScalar(random), randomScalar(random)];
  const L = commitToCross(weighted(LOW, HIGH), deltaL, [
    crossTerms(a, LOW, yToMinusW),
    crossTerms(b, HIGH, ONE_SCALAR),
  ]);
  const R = commitToCross(times(yToW, weighted(HIGH, LOW)), deltaR, [
    crossTerms(a, HIGH, yToW),
    crossTerms(b, LOW, ONE_SCALAR),
  ]);

  const e = group.reduceWide(transcript.round(L, R));
  const eInverse = group.invert(e);
  const next = {
    a: fold(a, [e, times(eInverse, yToW)], [eInverse, times(e, yToMinusW)]),
    b: fold(b, [eInverse, e], [e, eInverse]),
    alpha: plus(alpha, times(e, e, deltaL), times(eInverse, eInverse, deltaR)),
  };
  return { L, R, next };
}

function conclude(argument: Argument, { transcript, yPowers, random }: Prover): Omit<RangeProof, 'A' | 'rounds'> {
  const { alpha } = argument;
  const [{ scalars: a, generators: g }, { scalars: b, generators: h }] = [argument.a, argument.b];
  const y = elementsOf(yPowers, 0);
  const [r, s, delta, eta] = Array.from({ length: 4 }, () => randomScalar(random));
  const A1 = commitTo(times(y, plus(times(r, b), times(s, a))), delta, g.lastTerm(r), h.lastTerm(s));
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
  const yInverse = group.invert(y);
  const yToN = elementsOf(yPowers, n - 1);
  const zEvenPowers = geometricSeries(times(z, z), times(z, z), m);
  const d = concatBytes(unpack(zEvenPowers).map((power) => geometricSeries(power, scalarFromBigint(2n), AMOUNT_BITS)));
  const blindings = pack(commitments.map((_, j) => openings[j]?.blinding ?? ZERO_SCALAR));
  const bitScalars = group.scalarsFromBits(bits);
  const vectorOf = (offset: Scalars, generators: Points): Vector => ({
    scalars: plus(bitScalars, offset),
    generators: new FoldedGenerators(generators),
    bits: new FoldedBits(bits, offset),
  });
  let argument: Argument = {
    a: vectorOf(negated(z), g),
    b: vectorOf(plus(minus(z, ONE_SCALAR), times(d, geometricSeries(yToN, yInverse, n))), h),
    alpha: plus(alpha, times(yToN, y, group.sum(times(zEvenPowers, blindings)))),
  };

  const prover = { transcript, yPowers, yInversePowers: geometricSeries(yInverse, yInverse, n / 2), random };
  const rounds: RangeProof['rounds'] = [];
  while (argument.a.generators.length > 1) {
    const { L, R, next } = halve(argument, prover);
    rounds.push({ L, R });
    argument = next;
  }
  return encodeRangeProof({ A, rounds, ...conclude(argument, prover) });
}
