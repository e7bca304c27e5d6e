/**
 * The Bulletproofs+ verifier. Names follow docs/protocol.md, section 6. Proofs of one size are worked on together:
 * each packed value below has one entry for each proof.
 */
import { concatBytes, isAllZero } from '../support/bytes.js';
import type { Random } from '../support/random.js';
import { group } from './backend.js';
import { randomWeights } from './batch.js';
import type { Scalars, Term } from './group.js';
import { batchesBy, ELEMENT_BYTES, elementsOf, isElementSized, pack, unpack } from './packed.js';
import { baseG, baseH, type Point } from './point.js';
import { AMOUNT_BITS, padCommitments, parseRangeProof, type RangeProof } from './range-format.js';
import { rangeGenerators } from './range-generators.js';
import { RangeTranscript } from './range-transcript.js';
import { minus, negated, plus, repeatedSquares, times } from './scalar-vector.js';
import { isCanonicalScalar, ONE_SCALAR, scalarFromBigint, type Scalar } from './scalar.js';

export interface RangeClaim {
  proof: Uint8Array;
  commitments: readonly Point[];
}

export interface ReadProof extends RangeProof {
  paddedCommitments: Point[];
  challenges: { y: Scalar; z: Scalar; rounds: Scalar[]; e: Scalar };
}

/** The weighted sum of some proofs' equations, as scalars for the shared points and for the proofs' own. */
interface Equation {
  onG: Scalar;
  onH: Scalar;
  onEachG: Scalars;
  onEachH: Scalars;
  ownScalars: Scalars;
  ownPoints: Uint8Array;
}

const LARGEST_AMOUNT = scalarFromBigint(2n ** BigInt(AMOUNT_BITS) - 1n);
/** 2, 2², 2⁴, …, 2³². */
const SQUARES_OF_TWO = [1n, 2n, 4n, 8n, 16n, 32n].map((exponent) => scalarFromBigint(2n ** exponent));

/** Parses a proof and replays its transcript. Undefined if that alone shows it to be invalid. */
export function readProof({ proof: bytes, commitments }: RangeClaim): ReadProof | undefined {
  const proof = parseRangeProof(bytes, commitments.length);
  if (!proof || !commitments.every(isElementSized)) return undefined;
  if (![proof.d1, proof.r1, proof.s1].every(isCanonicalScalar)) return undefined;
  const paddedCommitments = padCommitments(commitments);
  const transcript = new RangeTranscript(paddedCommitments);
  const wide = [
    ...transcript.open(proof.A),
    ...proof.rounds.map(({ L, R }) => transcript.round(L, R)),
    transcript.close(proof.A1, proof.B),
  ];
  const all = unpack(group.reduceWide(concatBytes(wide)));
  if (all.some(isAllZero)) return undefined;
  const challenges = { y: all[0], z: all[1], rounds: all.slice(2, -1), e: all[all.length - 1] };
  return { ...proof, paddedCommitments, challenges };
}

/** The protocol's sum, negated so that the proofs' own points get positive scalars. */
function equationOf(proofs: readonly ReadProof[], weights: Scalars): Equation {
  const column = (pick: (proof: ReadProof) => Uint8Array): Uint8Array => pack(proofs.map(pick));
  const [y, z, e] = (['y', 'z', 'e'] as const).map((name) => column((proof) => proof.challenges[name]));
  const [r1, s1, d1] = (['r1', 's1', 'd1'] as const).map((name) => column((proof) => proof[name]));
  const eRounds = proofs[0].rounds.map((_, t) => column((proof) => proof.challenges.rounds[t]));
  const k = eRounds.length;

  const [yInverse, ...eInverses] = unpack(group.invert(concatBytes([y, ...eRounds])), y.length);
  const eSquares = eRounds.map((each) => times(each, each));
  const eInverseSquares = eInverses.map((each) => times(each, each));
  const ySquares = repeatedSquares(y, k + 1);
  const yInverseSquares = repeatedSquares(yInverse, k);
  const yToN = ySquares[k];
  const zSquared = times(z, z);
  const zEvenPowers = [zSquared];
  while (zEvenPowers.length < proofs[0].paddedCommitments.length) {
    zEvenPowers.push(times(zEvenPowers[zEvenPowers.length - 1], zSquared));
  }
  const we = times(weights, e);
  const weSquared = times(we, e);
  const onCommitments = times(weSquared, yToN, y);

  // Each of y⁻ⁱ·fᵢ, fₙ₋₁₋ᵢ and dᵢ·y⁻ⁱ is its value at i = 0 times one factor for each bit that is set in i.
  const expand = (firsts: Scalars, factors: Scalars[]): Scalars =>
    group.sumSubsetProducts(firsts, concatBytes(factors));
  const overPowersOfY = (factors: Scalars[]): Scalars[] => yInverseSquares.map((each, b) => times(each, factors[b]));
  const dFactors = [...SQUARES_OF_TWO, ...repeatedSquares(zSquared, k - SQUARES_OF_TWO.length)];
  const gFolded = expand(times(we, r1, ...eInverses), overPowersOfY(eSquares.toReversed()));
  const hFolded = expand(times(we, s1, ...eRounds), eInverseSquares.toReversed());
  const hRange = expand(times(weSquared, zSquared, yToN), overPowersOfY(dFactors));
  const offset = group.sum(times(weSquared, z));

  // y + y² + … + yⁿ = y·(1 + y)(1 + y²)(1 + y⁴)…
  const ySum = times(y, ...ySquares.slice(0, k).map((each) => plus(each, ONE_SCALAR)));
  const dSum = times(plus(...zEvenPowers), LARGEST_AMOUNT);
  const onH = plus(
    times(weights, r1, y, s1),
    times(onCommitments, z, dSum),
    times(weSquared, minus(zSquared, z), ySum),
  );

  const own: (readonly [Scalars, Uint8Array])[] = [
    [weSquared, column((proof) => proof.A)],
    [we, column((proof) => proof.A1)],
    [weights, column((proof) => proof.B)],
    ...zEvenPowers.map((power, j) => [times(onCommitments, power), column((p) => p.paddedCommitments[j])] as const),
    ...eSquares.map((square, t) => [times(weSquared, square), column((proof) => proof.rounds[t].L)] as const),
    ...eInverseSquares.map((square, t) => [times(weSquared, square), column((proof) => proof.rounds[t].R)] as const),
  ];
  return {
    onG: negated(group.sum(times(weights, d1))),
    onH: negated(group.sum(onH)),
    onEachG: minus(negated(offset), gFolded),
    onEachH: minus(plus(hRange, offset), hFolded),
    ownScalars: concatBytes(own.map(([scalars]) => scalars)),
    ownPoints: concatBytes(own.map(([, points]) => points)),
  };
}

/** Adds vectors of different lengths, as if the shorter ones ended in zeros. */
function addPrefixes(vectors: readonly Scalars[]): Scalars {
  const total = new Uint8Array(Math.max(...vectors.map((vector) => vector.length)));
  for (const vector of vectors) total.set(plus(elementsOf(total, 0, vector.length / ELEMENT_BYTES), vector));
  return total;
}

function holdTogether(proofs: readonly ReadProof[], random: Random): boolean {
  const equations = batchesBy(proofs, (proof) => proof.rounds.length).map((batch) =>
    equationOf(batch, randomWeights(batch.length, random)),
  );
  const all = (part: keyof Equation): Uint8Array[] => equations.map((equation) => equation[part]);
  const { points, valid } = group.decode(concatBytes(all('ownPoints')));
  if (valid.includes(0)) return false;
  const onEachG = addPrefixes(all('onEachG'));
  const { g, h } = rangeGenerators(onEachG.length / ELEMENT_BYTES);
  const terms: Term[] = [
    [plus(...all('onG')), baseG()],
    [plus(...all('onH')), baseH()],
    [onEachG, g],
    [addPrefixes(all('onEachH')), h],
    [concatBytes(all('ownScalars')), points],
  ];
  return isAllZero(group.encode(group.sumProductsVartime(terms)));
}

/** Halves a failed batch until the culprits stand alone. A proof is accepted only as part of a sum that held. */
function validAmong(proofs: readonly ReadProof[], random: Random): readonly ReadProof[] {
  if (proofs.length === 0 || holdTogether(proofs, random)) return proofs;
  if (proofs.length === 1) return [];
  const middle = proofs.length >> 1;
  return [...validAmong(proofs.slice(0, middle), random), ...validAmong(proofs.slice(middle), random)];
}

/** One verdict for each claim, whatever its bytes. Whoever made the proofs must not be able to predict `random`. */
export function verifyRangeProofs(claims: readonly RangeClaim[], random: Random): boolean[] {
  const proofs = claims.map(readProof);
  const readable = proofs.filter((proof) => proof !== undefined);
  const accepted = new Set(validAmong(readable, random));
  return proofs.map((proof) => proof !== undefined && accepted.has(proof));
}
