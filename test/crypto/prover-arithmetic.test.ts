// The arithmetic below Spark's weights and its prover, at the edges of its carries, batches and tables.
import { expect, test } from 'vitest';
import { loadNativeBackend, nativePaths } from '../../src/crypto/native-backend.js';
import { nobleBackend } from '../../src/crypto/noble-backend.js';
import { elementsOf, pack } from '../../src/crypto/packed.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { bigintToLittleEndian, toHex } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';

const native = loadNativeBackend()!;
const random = seededRandom('prover arithmetic');
const scalarsOf = (values: bigint[]) => pack(values.map((value) => bigintToLittleEndian(value, 32)));
const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

const EDGES = [64n, 125n, 126n, 128n, 192n, 251n, 252n, 253n]
  .flatMap((bits) => [2n ** bits - 1n, 2n ** bits, GROUP_ORDER - 2n ** (bits - 3n)])
  .concat(0n, 1n, 2n, GROUP_ORDER - 2n, GROUP_ORDER - 1n, GROUP_ORDER, 2n ** 256n - 1n);

test.each(['add', 'subtract', 'multiply'] as const)('%s agrees with noble on every pair of edges', (operation) => {
  const [left, right] = [EDGES.flatMap(() => EDGES), EDGES.flatMap((edge) => EDGES.map(() => edge))].map(scalarsOf);
  expect(toHex(native[operation](left, right))).toBe(toHex(nobleBackend[operation](left, right)));
});

test.each([
  ['random', (count: number) => random(32 * count)],
  ['the largest', (count: number) => scalarsOf(Array(count).fill(GROUP_ORDER - 1n))],
])('outer products of %s scalars, over several batches of spans and tiles of sums, on every path', (_, draw) => {
  const [count, rows, width] = [2300, 18, 37];
  // Spans that all differ, then a run of equal ones that outlasts a batch, then pairs.
  const shapes = upTo(131).map((k) => (k < 40 ? k : k < 90 ? 45 : k & ~1));
  const spans = shapes.map((k) => ({ start: 1800 + k, end: 2040 + 2 * k - (k % 7) * 30, skip: k % 40 }));
  const inputs = [count, draw(spans.length * rows), draw(spans.length * width), spans] as const;
  const expected = toHex(nobleBackend.sumOuterProducts(...inputs));
  for (const path of nativePaths()) {
    expect(toHex(loadNativeBackend(path)!.sumOuterProducts(...inputs)), path).toBe(expected);
  }
});

test('choosing and subtracting agrees with noble for every choice', () => {
  const uniform = random(64 * 32);
  const repeating = upTo(32).map((i) => (i % 5 === 0 ? 1 : i));
  const [ours, theirs] = [native, nobleBackend].map((group) => {
    const points = group.pick(group.mapToPoints(uniform), repeating);
    const choices = [[], [2], [0, 3], [1, 2], [2, 0], [3, 1], [0xfd, 0x82]];
    return choices.map((each) => toHex(group.encode(group.chooseAndSubtract(Uint8Array.from(each), points))));
  });
  expect(ours).toEqual(theirs);
});

test.each([native, nobleBackend])('$name refuses to choose among points that do not come in fours', (group) => {
  const points = group.mapToPoints(random(64 * 8));
  for (const digits of [2, 32, 100]) {
    expect(() => group.chooseAndSubtract(new Uint8Array(digits), points)).toThrow('the lengths do not agree');
  }
});

test.each(nativePaths())('a secret sum on %s takes edge scalars over equal, opposite and identity points', (path) => {
  const group = loadNativeBackend(path)!;
  const uniform = random(64);
  const factors = scalarsOf(EDGES);
  // Whole tables of one point, of which many entries are the identity, and then a mixture.
  const multiples = scalarsOf(EDGES.map((_, i) => (i < 12 ? 1n : [0n, 1n, GROUP_ORDER - 1n][i % 3])));
  const points = native.combineEach(EDGES.length, [[multiples, native.mapToPoints(uniform)]]);
  for (const count of [24, 25, 30, EDGES.length]) {
    const total = nobleBackend.sum(elementsOf(nobleBackend.multiply(factors, multiples), 0, count));
    expect(group.encode(group.sumProducts([[elementsOf(factors, 0, count), group.slice(points, 0, count)]]))).toEqual(
      nobleBackend.encode(nobleBackend.sumProducts([[total, nobleBackend.mapToPoints(uniform)]])),
    );
  }
});
