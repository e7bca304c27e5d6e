import { expect, test } from 'vitest';
import { wideHashEach } from '../../src/crypto/hash.js';
import { areCanonicalPoints, commit, G, IDENTITY, sumPoints } from '../../src/crypto/point.js';
import { addScalars, GROUP_ORDER, isCanonicalScalar, randomScalar } from '../../src/crypto/scalar.js';
import { bigintToLittleEndian } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';
import { NOT_A_POINT } from './fixtures.js';

const random = seededRandom('elements');

test('a scalar is canonical when it is 32 bytes and below ℓ', () => {
  const values = [0n, 2n ** 252n, GROUP_ORDER - 1n, GROUP_ORDER, GROUP_ORDER + 1n, 2n ** 253n, 2n ** 256n - 1n];
  for (const value of values) expect(isCanonicalScalar(bigintToLittleEndian(value, 32))).toBe(value < GROUP_ORDER);
  expect([31, 33].map((length) => isCanonicalScalar(new Uint8Array(length)))).toEqual([false, false]);
});

test('one bad encoding spoils a list of points', () => {
  expect(areCanonicalPoints([G, IDENTITY])).toBe(true);
  expect(areCanonicalPoints([G, NOT_A_POINT])).toBe(false);
  expect(areCanonicalPoints([G, G.subarray(1)])).toBe(false);
  expect(() => sumPoints([G], [NOT_A_POINT])).toThrow('the bytes encode no point');
});

test('commitments add up, past 2⁶⁴ too', () => {
  const [first, second] = [randomScalar(random), randomScalar(random)];
  const parts = [commit(2n ** 64n - 1n, first), commit(2n, second)];
  expect(sumPoints(parts, [commit(2n ** 64n + 1n, addScalars(first, second))])).toEqual(IDENTITY);
});

test('hashing in lanes refuses a column that does not divide among them', () => {
  expect(() => wideHashEach('test', 2, [new Uint8Array(3), new Uint8Array(3)])).toThrow('the lengths do not agree');
  expect(wideHashEach('test', 0, [new Uint8Array(0)])).toHaveLength(0);
});
