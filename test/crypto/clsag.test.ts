import { describe, expect, test } from 'vitest';
import { hasSpendMark, signRing, verifyRings, type SignedRing } from '../../src/crypto/clsag.js';
import { keyImageOf } from '../../src/crypto/key-image.js';
import { hashToScalar } from '../../src/crypto/hash.js';
import { G, H, IDENTITY, multiplyBase, sumPoints } from '../../src/crypto/point.js';
import { addScalars, ONE_SCALAR, randomScalar, subtractScalars, ZERO_SCALAR } from '../../src/crypto/scalar.js';
import { seededRandom } from '../support/seeded-random.js';
import { NOT_A_POINT, plusOrder, ringToSign, signedRing } from './fixtures.js';

type Change = (bytes: Uint8Array) => Uint8Array;

const positions = (size: number) => Array.from({ length: size }, (_, i) => i);
const withSignature = (item: SignedRing, change: Partial<SignedRing['signature']>) => ({
  ...item,
  signature: { ...item.signature, ...change },
});
const withResponse = (item: SignedRing, i: number, change: Change) =>
  withSignature(item, { responses: item.signature.responses.with(i, change(item.signature.responses[i])) });

const eachScalarChanged = (item: SignedRing, change: Change) => [
  withSignature(item, { c0: change(item.signature.c0) }),
  ...item.ring.map((_, i) => withResponse(item, i, change)),
];

const eachPointChanged = (item: SignedRing, change: Change) => [
  { ...item, keyImage: change(item.keyImage) },
  { ...item, pseudoOutput: change(item.pseudoOutput) },
  withSignature(item, { commitmentImage: change(item.signature.commitmentImage) }),
  ...item.ring.flatMap((member, i) => [
    { ...item, ring: item.ring.with(i, { ...member, publicKey: change(member.publicKey) }) },
    { ...item, ring: item.ring.with(i, { ...member, commitment: change(member.commitment) }) },
  ]),
];

describe.each([11, 16])('a ring of %i', (size) => {
  const random = seededRandom(`clsag ${size}`);
  const good = signedRing(random, size, 3);
  const expectRefused = (forged: SignedRing[]) =>
    expect(verifyRings([good, ...forged, good])).toEqual([true, ...forged.map(() => false), true]);

  test('verifies with the signer in every position', () => {
    const items = positions(size).map((position) => signedRing(random, size, position));
    expect(verifyRings(items)).toEqual(items.map(() => true));
  });

  test.each<[string, Change]>([
    ['another scalar', (scalar) => addScalars(scalar, ONE_SCALAR)],
    ['its own value plus ℓ', plusOrder],
    ['31 bytes', (scalar) => scalar.subarray(1)],
  ])('fails once any scalar becomes %s', (_, change) => expectRefused(eachScalarChanged(good, change)));

  test.each<[string, Change]>([
    ['another point', (point) => sumPoints([point, G])],
    ['the identity', () => IDENTITY],
    ['no point', () => NOT_A_POINT],
    ['33 bytes', (point) => Uint8Array.of(...point, 0)],
  ])('fails once any point becomes %s', (_, change) => expectRefused(eachPointChanged(good, change)));

  test('fails for another message, order or count', () => {
    const { responses } = good.signature;
    expectRefused([
      { ...good, message: random(32) },
      { ...good, message: good.message.subarray(1) },
      { ...good, ring: good.ring.toReversed() },
      { ...good, ring: good.ring.slice(1) },
      withSignature(good, { responses: responses.slice(0, -1) }),
      withSignature(good, { responses: [...responses, ONE_SCALAR] }),
      withSignature({ ...good, ring: [] }, { responses: [] }),
    ]);
  });

  test('fails when it is signed over a false statement', () => {
    const { statement, witness } = ringToSign(random, size, 5);
    const signed = (statementChange: object, witnessChange = {}) => {
      const changed = { ...statement, ...statementChange };
      return { ...changed, signature: signRing(changed, { ...witness, ...witnessChange }, random) };
    };
    const stranger = randomScalar(random);
    const member = statement.ring[5];
    expect(verifyRings([signed({})])).toEqual([true]);
    expectRefused([
      signed({ keyImage: keyImageOf(stranger, member.publicKey) }, { secret: stranger }),
      signed({ keyImage: sumPoints([statement.keyImage, G]) }),
      signed({ pseudoOutput: sumPoints([statement.pseudoOutput, H]) }),
      signed({}, { position: 6 }),
      // These two close arithmetically: the secret zero fits the identity, which also stands in for bad bytes.
      signed(
        { keyImage: IDENTITY, ring: statement.ring.with(5, { ...member, publicKey: multiplyBase(ZERO_SCALAR) }) },
        { secret: ZERO_SCALAR },
      ),
      signed({ ring: statement.ring.with(0, { ...statement.ring[0], commitment: NOT_A_POINT }) }),
    ]);
  });

  test("the spend mark shows the signer's position to the view secret, and to no other", () => {
    const viewSecret = randomScalar(random);
    const marksIn = ({ keyImage, message, signature }: SignedRing, secret: Uint8Array) =>
      positions(size).filter((i) => hasSpendMark(secret, keyImage, message, signature.responses, i));
    for (const position of positions(size)) {
      const item = signedRing(random, size, position, viewSecret);
      const after = (steps: number) => item.signature.responses[(position + steps) % size];
      expect(after(1)).toEqual(hashToScalar('spend-mark', viewSecret, item.keyImage, item.message, after(2)));
      expect(verifyRings([item])).toEqual([true]);
      expect(marksIn(item, viewSecret)).toEqual([position]);
      expect(marksIn(item, randomScalar(random))).toEqual([]);
      expect(marksIn({ ...item, message: random(32) }, viewSecret)).toEqual([]);
    }
    expect(marksIn(good, viewSecret)).toEqual([]);
  });
});

test('in a long batch of mixed sizes, opposite faults do not cancel and each is laid at its own door', () => {
  const random = seededRandom('clsag batch');
  const items = positions(140).map((i): SignedRing => signedRing(random, i % 20 === 7 ? 16 : 11, i % 11));
  for (const [raised, lowered] of [
    [0, 1],
    [67, 68],
    [7, 139],
  ]) {
    items[raised] = withResponse(items[raised], 2, (scalar) => addScalars(scalar, ONE_SCALAR));
    items[lowered] = withResponse(items[lowered], 2, (scalar) => subtractScalars(scalar, ONE_SCALAR));
  }
  [items[30], items[31]] = [
    { ...items[30], signature: items[31].signature },
    { ...items[31], signature: items[30].signature },
  ];
  const verdicts = verifyRings(items);
  expect(positions(140).filter((i) => !verdicts[i])).toEqual([0, 1, 7, 30, 31, 67, 68, 139]);
  expect(verifyRings([])).toEqual([]);
});

test('signing refuses a position outside the ring, and a mark that has no room', () => {
  const random = seededRandom('clsag misuse');
  const { statement, witness } = ringToSign(random, 11, 0);
  for (const position of [-1, 11, 0.5]) {
    expect(() => signRing(statement, { ...witness, position }, random)).toThrow('the signer is not in the ring');
  }
  expect(() => signedRing(random, 2, 0, ONE_SCALAR)).toThrow('a spend mark needs a ring of at least 3');
});
