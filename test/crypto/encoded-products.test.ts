import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { describe, expect, test } from 'vitest';
import { loadNativeBackend, nativePaths } from '../../src/crypto/native-backend.js';
import { nobleBackend } from '../../src/crypto/noble-backend.js';
import { elementsOf } from '../../src/crypto/packed.js';
import { IDENTITY } from '../../src/crypto/point.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { bigintToLittleEndian, concatBytes, toHex } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';
import { NOT_A_POINT } from './fixtures.js';

const random = seededRandom('encoded products');
const plain = loadNativeBackend('plain')!;
const paths = nativePaths().map((path) => loadNativeBackend(path)!);
const somePoints = (count: number) => plain.encode(plain.mapToPoints(random(64 * count)));
const oneByOne = (scalars: Uint8Array, encodings: Uint8Array) => {
  const { points } = plain.decode(encodings);
  const runOf = (f: number) => plain.encode(plain.combineEach(points.count, [[elementsOf(scalars, f), points]]));
  return concatBytes(Array.from({ length: scalars.length / 32 }, (_, f) => runOf(f)));
};

// The addon halves each scalar first, so these come out beside the order and the gaps between teeth.
const EDGES = [0n, 1n, 2n, 4n, GROUP_ORDER - 2n, GROUP_ORDER - 1n, GROUP_ORDER, 2n ** 256n - 1n].concat(
  [52n, 103n, 154n, 205n, 253n].flatMap((bits) => [2n ** bits - 2n, 2n ** bits]),
);
const edges = concatBytes(EDGES.map((value) => bigintToLittleEndian(value, 32)));
const mixed = concatBytes([IDENTITY, somePoints(1), NOT_A_POINT, somePoints(1)]);
const fromNoble = toHex(nobleBackend.multiplyEncodings(edges, mixed));

describe.each(paths)('products of encodings on the $path path', (group) => {
  test("are noble's, and an invalid point spoils no other", () => {
    expect(toHex(group.multiplyEncodings(edges, mixed))).toBe(fromNoble);
  });

  test.each([
    [0, 3],
    [2, 0],
    [1, 1],
    [5, 9],
    [2, 67],
  ])('of %i scalars and %i points are the same on another thread, whatever becomes of the arguments', async (k, n) => {
    const [scalars, encodings] = [random(32 * k), somePoints(n)];
    const expected = toHex(oneByOne(scalars, encodings));
    expect(toHex(group.multiplyEncodings(scalars, encodings))).toBe(expected);
    const promised = group.multiplyEncodingsAside(scalars, encodings);
    for (const given of [scalars, encodings]) given.fill(0);
    expect(toHex(await promised)).toBe(expected);
  });
});

test('products of encodings refuse odd lengths and too many products', () => {
  for (const call of [plain.multiplyEncodings, plain.multiplyEncodingsAside]) {
    expect(() => call(new Uint8Array(31), IDENTITY)).toThrow('wrong length');
    expect(() => call(new Uint8Array(32 * 4097), new Uint8Array(32 * 4096))).toThrow('too large');
  }
});

test('a thread can end while its products are still being computed', async () => {
  const module = new URL('../../dist/src/crypto/native-backend.js', import.meta.url).href;
  const script = `import(${JSON.stringify(module)}).then(({ loadNativeBackend }) => {
    for (let i = 0; i < 6; i++) loadNativeBackend().multiplyEncodingsAside(new Uint8Array(64), new Uint8Array(32 * 128));
    process.exit(7);
  })`;
  expect(await once(new Worker(script, { eval: true }), 'exit')).toEqual([7]);
});

test.each([0, 1, 64, 131])(
  '%i doubles encode as their sums do, with every form of the identity among them',
  (count) => {
    // ℓ times a point is the identity of the group, but any of four points of the curve.
    const points = plain.mapToPoints(random(64 * count));
    const almost = plain.combineEach(count, [[bigintToLittleEndian(GROUP_ORDER - 1n, 32), points]]);
    const both = plain.join([points, plain.addEach(almost, points)]);
    const shuffled = plain.pick(
      both,
      Array.from({ length: count }, (_, i) => (i % 3 === 1 ? count + i : i)),
    );
    const expected = toHex(plain.encode(plain.addEach(shuffled, shuffled)));
    expect(toHex(plain.encodeDoubles(shuffled))).toBe(expected);
    expect(toHex(nobleBackend.encodeDoubles(nobleBackend.decode(plain.encode(shuffled)).points))).toBe(expected);
  },
);
