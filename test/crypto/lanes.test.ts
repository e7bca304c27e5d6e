// The ways in which the lanes share out products with tables, each held to the plain C without tables.
import { describe, expect, test } from 'vitest';
import type { GroupBackend, Points, Term } from '../../src/crypto/group.js';
import { loadNativeBackend, nativePaths } from '../../src/crypto/native-backend.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { bigintToLittleEndian, concatBytes, toHex } from '../../src/support/bytes.js';
import { SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

const plain = loadNativeBackend('plain')!;
const lanes = nativePaths().filter((path) => path !== 'plain');
const random = seededRandom(`lanes ${SEED}`);

const RUNS_OF_DIGITS = [7n, 8n].map((digit) => (digit * (16n ** 63n - 1n)) / 15n);
const EDGES = [0n, 1n, 2n, GROUP_ORDER - 1n, 2n ** 252n, 2n ** 252n - 1n, 2n ** 128n - 1n, ...RUNS_OF_DIGITS];
const scalar = (dice = random(1)[0] % 20) => (dice < EDGES.length ? bigintToLittleEndian(EDGES[dice], 32) : random(32));
const scalars = (count: number) => concatBytes(Array.from({ length: count }, () => scalar()));
const points = (count: number) => plain.mapToPoints(random(64 * count));
const bare = (terms: Term[]) => terms.map(([factors, bases]): Term => [factors, plain.join([bases])]);
const hex = (sums: Points) => toHex(plain.encode(sums));

/** The same tables, with as many copies of p added to each element as its bound allows. */
function loosened(tabled: Points): Points {
  const loosen = (table: Uint8Array) => {
    const limbs = new BigUint64Array(table.slice().buffer);
    for (let at = 0; at < limbs.length; at += 5) {
      const element = limbs.subarray(at, at + 5);
      const prime = (i: number) => 2n ** 51n - (i === 0 ? 19n : 1n);
      const bound = (i: number) => (at % 15 === 10 ? 4n * prime(i) : 2n ** 54n - 1n);
      while (element.every((limb, i) => limb + prime(i) <= bound(i)))
        element.forEach((_, i) => (element[i] += prime(i)));
    }
    return new Uint8Array(limbs.buffer);
  };
  const { oddMultiples, comb } = tabled as Points & Record<'oddMultiples' | 'comb', Uint8Array>;
  return { ...tabled, oddMultiples: loosen(oddMultiples), comb: loosen(comb) } as Points;
}

const combs = [plain.asFixedBase(points(1)), loosened(plain.asFixedBase(points(1)))];

describe.each(lanes)('on the %s path', (path) => {
  const group: GroupBackend = loadNativeBackend(path)!;

  test.each([1, 2, 3, 4, 5, 9])('%i sums side by side', (count) => {
    const fresh: Term = [scalars(count), points(count)];
    const tabled: Term = [scalars(count), loosened(plain.withTables(points(count)))];
    const combed = combs.map((base): Term => [scalars(count), base]);
    const shared = [fresh, tabled].map(([, bases]): Term => [scalar(), bases]);
    for (const terms of [[], [combed[0]], combed, [tabled], shared, [fresh, tabled, combed[1], ...shared]]) {
      const expected = hex(plain.combineEach(count, bare(terms)));
      expect(hex(group.combineEach(count, terms))).toBe(expected);
      expect(hex(group.combineEachVartime(count, terms))).toBe(expected);
    }
  });

  // Either side of the changes from regular digits to sparse ones, and from tables to buckets.
  test.each([
    [3, 0],
    [0, 3],
    [10, 5],
    [10, 6],
    [65, 0],
    [3, 319],
    [3, 320],
  ])('a public sum of %i points with tables and %i without', (tabled, fresh) => {
    const terms: Term[] = [
      [scalars(fresh), points(fresh)],
      [scalars(tabled), loosened(plain.withTables(points(tabled)))],
    ];
    expect(hex(group.sumProductsVartime(terms))).toBe(hex(plain.sumProductsVartime(bare(terms))));
  });
});
