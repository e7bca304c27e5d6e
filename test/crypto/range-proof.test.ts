import { describe, expect, test } from 'vitest';
import { commit, G, H, IDENTITY, sumPoints } from '../../src/crypto/point.js';
import {
  proveRange,
  rangeProofElements,
  rangeProofLength,
  verifyRangeProofs,
  type RangeClaim,
} from '../../src/crypto/range-proof.js';
import { addScalars, ONE_SCALAR, subtractScalars } from '../../src/crypto/scalar.js';
import { seededRandom } from '../support/seeded-random.js';
import { NOT_A_POINT, plusOrder, provenRange } from './fixtures.js';

type Change = (bytes: Uint8Array) => Uint8Array;

const LARGEST = 2n ** 64n - 1n;
/** Places among a proof's 32-byte elements. */
const [D1, R1, S1] = [0, 4, 5];

const random = seededRandom('range');
const verify = (claims: RangeClaim[]) => verifyRangeProofs(claims, random);
const amounts = (count: number) => Array.from({ length: count }, () => Buffer.from(random(8)).readBigUInt64LE());
const raise: Change = (scalar) => addScalars(scalar, ONE_SCALAR);
const lower: Change = (scalar) => subtractScalars(scalar, ONE_SCALAR);

function withElement(claim: RangeClaim, place: number, change: Change) {
  const proof = claim.proof.slice();
  const start = 1 + 32 * place;
  proof.set(change(proof.slice(start, start + 32)), start);
  return { ...claim, proof };
}

const bySize = Array.from({ length: 16 }, (_, i) => provenRange(random, amounts(i + 1)));

test.each(bySize.map((claim, i) => [i + 1, claim] as const))('a proof for %i outputs holds', (count, claim) => {
  const rounds = 6 + Math.ceil(Math.log2(count));
  expect([claim.proof.length, rangeProofLength(count)]).toEqual([193 + 64 * rounds, 193 + 64 * rounds]);
  expect(verify([claim])).toEqual([true]);
  const lastChanged = claim.commitments.with(-1, sumPoints([claim.commitments[count - 1], H]));
  expect(verify([{ ...claim, commitments: lastChanged }])).toEqual([false]);
});

test('the edges of the range can be proved', () => {
  const edges = [[0n], [LARGEST], [0n, 0n], [LARGEST, LARGEST], [1n, 2n ** 32n, 2n ** 63n, LARGEST - 1n, 0n]];
  expect(verify(edges.map((each) => provenRange(random, each)))).toEqual(edges.map(() => true));
});

test('the prover refuses an amount or a count out of range', () => {
  const prove = (values: bigint[]) => () =>
    proveRange(
      values.map((amount) => ({ amount, blinding: ONE_SCALAR })),
      random,
    );
  expect(prove([1n, -1n])).toThrow('an amount must be from 0 to 2^64 - 1');
  expect(prove([LARGEST + 1n])).toThrow('an amount must be from 0 to 2^64 - 1');
  expect(prove([])).toThrow('a range proof covers 1 to 32 amounts');
  expect(prove(amounts(33))).toThrow('a range proof covers 1 to 32 amounts');
});

describe('a proof fails', () => {
  const good = bySize[2];
  const { proof, commitments, openings } = good;
  const places = Array.from({ length: (proof.length - 1) / 32 }, (_, i) => i);
  const pointPlaces = places.filter((place) => ![D1, R1, S1].includes(place));
  const expectRefused = (forged: RangeClaim[]) => {
    expect(forged.map((claim) => verify([claim])[0])).toEqual(forged.map(() => false));
    expect(verify([good, ...forged, good])).toEqual([true, ...forged.map(() => false), true]);
  };

  test.each<[string, Change]>([
    ['another scalar', raise],
    ['its own value plus ℓ', plusOrder],
  ])('once any scalar becomes %s', (_, change) => {
    expectRefused([D1, R1, S1].map((place) => withElement(good, place, change)));
  });

  test.each<[string, Change]>([
    ['another point', (point) => sumPoints([point, G])],
    ['the identity', () => IDENTITY],
    ['no point', () => NOT_A_POINT],
  ])('once any point becomes %s', (_, change) => {
    expectRefused([
      ...pointPlaces.map((place) => withElement(good, place, change)),
      ...commitments.map((each, j) => ({ proof, commitments: commitments.with(j, change(each)) })),
    ]);
  });

  test('with another length or first byte', () => {
    const misshapen = [
      new Uint8Array(0),
      proof.subarray(0, -1),
      proof.subarray(0, -64),
      Uint8Array.of(...proof, 0),
      Uint8Array.of(...proof, ...G, ...G),
      proof.with(0, 0),
      proof.with(0, 2),
    ];
    expectRefused(misshapen.map((each) => ({ proof: each, commitments })));
    for (const each of misshapen) expect(rangeProofElements(each, commitments.length)).toBeUndefined();
  });

  test('for other commitments than its own', () => {
    const { amount, blinding } = openings[0];
    expectRefused(
      [
        [],
        commitments.slice(0, 2),
        [...commitments, G],
        commitments.toReversed(),
        commitments.with(0, commitments[0].subarray(1)),
        commitments.with(0, commit(amount + 2n ** 64n, blinding)),
        commitments.with(0, commit(amount - 2n ** 64n, blinding)),
        Array(1000).fill(G),
      ].map((each) => ({ proof, commitments: each })),
    );
  });
});

test('every element of a proof is handed to the rules on encodings', () => {
  const { proof } = bySize[1];
  const elements = Array.from({ length: 20 }, (_, i) => proof.slice(1 + 32 * i, 33 + 32 * i));
  expect(rangeProofElements(proof, 2)).toEqual({
    scalars: [D1, R1, S1].map((place) => elements[place]),
    points: elements.filter((_, place) => ![D1, R1, S1].includes(place)),
  });
});

describe('in a batch', () => {
  const failures = (claims: RangeClaim[]) => verify(claims).flatMap((holds, i) => (holds ? [] : [i]));

  test('proofs of every size hold together', () => {
    expect(verify(bySize)).toEqual(bySize.map(() => true));
    expect(verify([])).toEqual([]);
  });

  // No challenge depends on d1, so these two proofs miss the identity by exactly G and -G.
  test.each([
    ['one size', 2, 3],
    ['different sizes', 0, 15],
  ])('opposite faults in proofs of %s do not cancel', (_, first, second) => {
    const claims = (bySize as RangeClaim[])
      .with(first, withElement(bySize[first], D1, raise))
      .with(second, withElement(bySize[second], D1, lower));
    const equalWeights = (length: number) => new Uint8Array(length);
    expect(verifyRangeProofs(claims, equalWeights)).not.toContain(false);
    expect(failures(claims)).toEqual([first, second]);
  });

  test('opposite faults in copies of one proof do not cancel', () => {
    const claim = bySize[1];
    for (const place of [D1, R1, S1]) {
      expect(failures([withElement(claim, place, raise), withElement(claim, place, lower), claim])).toEqual([0, 1]);
    }
  });

  test('of 64, exactly the faulty are named', () => {
    const claims = Array.from({ length: 64 }, (_, i): RangeClaim => bySize[i % 4]);
    claims[0] = withElement(claims[0], D1, raise);
    claims[31] = withElement(claims[31], 1, () => NOT_A_POINT);
    claims[32] = { ...claims[32], proof: new Uint8Array(0) };
    claims[63] = withElement(claims[63], D1, lower);
    expect(failures(claims)).toEqual([0, 31, 32, 63]);
  });
});
