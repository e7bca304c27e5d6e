import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { GroupBackend } from '../../src/crypto/group.js';
import { loadNativeBackend, nativePaths } from '../../src/crypto/native-backend.js';
import { nobleBackend } from '../../src/crypto/noble-backend.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { bigintFromLittleEndian, bigintToLittleEndian, concatBytes, toHex } from '../../src/support/bytes.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

const native = loadNativeBackend()!;
const plain = loadNativeBackend('plain')!;
// Emulation adds nothing where the real instructions run. It is slow, so the quick form gives it fewer cases.
const paths = nativePaths()
  .filter((path) => native.path !== 'avx512' || path !== 'avx512-emulated')
  .map((path) => loadNativeBackend(path)!);
const isSpared = (group: GroupBackend) => scaled(group.path === 'avx512-emulated', false);
const FIELD_PRIME = 2n ** 255n - 19n;
const UNIFORM = seededRandom('one point')(64);

const element = (value: bigint) => bigintToLittleEndian(BigInt.asUintN(256, value), 32);
const bytes = (length: number) => fc.integer().map((seed) => seededRandom(seed)(length));
const listOf = (entry: fc.Arbitrary<Uint8Array>, count: number) =>
  fc.array(entry, { minLength: count, maxLength: count }).map(concatBytes);

/** Values beside the moduli and the limb boundaries, and runs of one digit, which carry furthest. */
const awkward = fc.oneof(
  fc
    .tuple(
      fc.constantFrom(0n, GROUP_ORDER, 2n * GROUP_ORDER, 15n * GROUP_ORDER, FIELD_PRIME, 2n * FIELD_PRIME),
      fc.bigInt(-2n, 2n),
    )
    .map(([base, offset]) => element(base + offset)),
  fc
    .tuple(fc.constantFrom(51n, 64n, 102n, 128n, 153n, 192n, 204n, 252n, 253n, 255n), fc.bigInt(-2n, 2n))
    .map(([bits, offset]) => element(2n ** bits + offset)),
  fc.constantFrom(0x77, 0x88, 0xff, 0x55).map((byte) => new Uint8Array(32).fill(byte, 0, 31)),
);
const anyElement = fc.oneof(awkward, bytes(32));
const scalars = (count: number) => listOf(anyElement, count);
const validEncoding = bytes(64).map((uniform) => native.encode(native.mapToPoints(uniform)));
/** The identity and repeated points are the cases that incomplete formulas get wrong. */
const points = (count: number) =>
  listOf(fc.oneof(validEncoding, fc.constantFrom(element(0n), native.encode(native.mapToPoints(UNIFORM)))), count);
const sized = <T>(most: number, make: (count: number) => fc.Arbitrary<T>) => fc.nat(most).chain(make);

function agree<T>(runs: number, inputs: fc.Arbitrary<T>, work: (group: GroupBackend, input: T) => Uint8Array[]) {
  let run = 0;
  const property = fc.property(inputs, (input) => {
    const expected = work(nobleBackend, input).map(toHex);
    const groups = run++ % 8 === 0 ? paths : paths.filter((group) => !isSpared(group));
    for (const group of groups) expect(work(group, input).map(toHex), group.path).toEqual(expected);
  });
  fc.assert(property, { seed: 9496, numRuns: runs, endOnFailure: true });
}

describe('the addon agrees with noble on', () => {
  test('BLAKE3, across block, chunk and tree boundaries', () => {
    const length = fc
      .tuple(fc.constantFrom(1, 64, 128, 1024, 2048, 3072, 4096, 5120, 8192, 33_792), fc.integer({ min: -1, max: 1 }))
      .map(([boundary, offset]) => boundary + offset);
    const inputs = fc
      .tuple(fc.oneof(length, fc.nat(3000)), fc.nat(3), fc.integer({ min: 1, max: 200 }))
      .chain(([size, count, output]) => fc.tuple(bytes(size * count), fc.constant(count), fc.constant(output)));
    agree(300, inputs, (group, input) => [group.blake3Each(...input)]);
  });

  test('Keccak', () => {
    agree(50, bytes(200), (group, input) => {
      const state = input.slice();
      group.keccakPermute(state);
      return [state];
    });
  });

  test('scalar arithmetic, reduced or not', () => {
    const inputs = sized(6, (count) => fc.tuple(scalars(count), fc.oneof(scalars(count), scalars(1))));
    agree(1000, inputs, (group, [left, right]) => [
      group.add(left, right),
      group.subtract(left, right),
      group.subtract(right, left),
      group.multiply(left, right),
      group.sum(left),
      group.reduceWide(concatBytes([left, left.toReversed()])),
    ]);
  });

  test('inverses, bits and subset products', () => {
    const invertible = anyElement.filter((scalar) => bigintFromLittleEndian(scalar) % GROUP_ORDER !== 0n);
    const inputs = fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.nat(5))
      .chain(([columns, rows]) => fc.tuple(listOf(invertible, columns), scalars(columns * rows), bytes(rows)));
    agree(200, inputs, (group, [firsts, factors, bits]) => [
      group.invert(firsts),
      group.sumSubsetProducts(firsts, factors),
      group.scalarsFromBits(bits),
    ]);
  });

  test('sums of outer products', () => {
    const inputs = fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 4 }))
      .chain(([parts, rows, width]) => {
        const span = fc.tuple(fc.nat(rows * width), fc.nat(rows * width), fc.nat(4)).map(([one, other, start]) => ({
          start,
          end: start + Math.abs(one - other),
          skip: Math.min(one, other),
        }));
        return fc.tuple(
          scalars(parts * rows),
          scalars(parts * width),
          fc.array(span, { minLength: parts, maxLength: parts }),
        );
      });
    agree(300, inputs, (group, input) => [group.sumOuterProducts(20, ...input)]);
  });

  test('which bytes encode a point', () => {
    const disguised = validEncoding
      .map(bigintFromLittleEndian)
      .chain((s) => fc.constantFrom(s + 2n ** 255n, s + FIELD_PRIME, FIELD_PRIME - s, s ^ 1n).map(element));
    const evenAndSmall = bytes(32).map((raw) => element(bigintFromLittleEndian(raw) & (2n ** 255n - 2n)));
    agree(400, listOf(fc.oneof(anyElement, validEncoding, disguised, evenAndSmall), 5), (group, encodings) => {
      const decoded = group.decode(encodings);
      return [decoded.valid, group.encode(decoded.points)];
    });
  });

  test('element derivation', () => {
    agree(400, listOf(anyElement, 2), (group, uniform) => [group.encode(group.mapToPoints(uniform))]);
  });

  test('sums, negations and choices', () => {
    agree(25, fc.tuple(points(8), points(8), bytes(1)), (group, [first, second, bits]) => {
      const [left, right] = [group.decode(first).points, group.decode(second).points];
      return [
        group.addEach(left, right),
        group.addEach(left, group.negateEach(left)),
        group.chooseEach(bits, left, right),
        group.sumPoints(group.slice(left, 2, 7)),
        group.pick(group.join([left, group.slice(right, 3, 8)]), [12, 0, 8, 8, 7]),
        group.pick(group.slice(right, 3, 8), [4, 0]),
      ].map(group.encode);
    });
  });

  test('products in lanes, with every kind of table', () => {
    const inputs = sized(3, (count) => fc.tuple(scalars(count), points(count), scalars(1), points(1)));
    agree(30, inputs, (group, [factors, encodings, sharedFactor, sharedEncoding]) => {
      const { points: bases } = group.decode(encodings);
      const shared = group.decode(sharedEncoding).points;
      const terms = [
        [factors, bases],
        [sharedFactor, group.withTables(bases)],
        // noble would spend most of the test's time on its table.
        [factors, group === nobleBackend ? shared : group.asFixedBase(shared)],
      ] as const;
      return [group.combineEach(bases.count, terms), group.combineEachVartime(bases.count, terms)].map(group.encode);
    });
  });
});

test.each([...paths, nobleBackend])('$name ($path) takes no second encoding of a point', (group) => {
  const abovePrime = Array.from({ length: 19 }, (_, i) => FIELD_PRIME + BigInt(i));
  // p - 1 is even and canonical, but would decode to y = 0.
  const refused = [...abovePrime, 1n, FIELD_PRIME - 1n, 2n ** 255n, 2n ** 256n - 1n];
  expect([...group.decode(concatBytes([0n, ...refused].map(element))).valid]).toEqual([1, ...refused.map(() => 0)]);
});

test('the most outer products that one sum takes do not overflow it', () => {
  const largest = (count: number) => new Uint8Array(32 * count).fill(0xff);
  const sumOf = (count: number) =>
    native.sumOuterProducts(1, largest(count), largest(count), Array(count).fill({ start: 0, end: 1, skip: 0 }));
  expect(sumOf(2 ** 20)).toEqual(element((2n ** 20n * (2n ** 256n - 1n) ** 2n) % GROUP_ORDER));
  expect(() => sumOf(2 ** 20 + 1)).toThrow('too large');
});

// Either side of a set of lanes, of a chain of doublings, and of the changes from windows to joint tables and to buckets.
const SUM_SIZES = [
  0, 1, 7, 8, 9, 16, 17, 20, 23, 24, 48, 127, 128, 159, 160, 161, 192, 193, 319, 320, 1100, 2500, 6000,
];

// Every base is a known multiple of one point, so that noble checks a long sum with a single product.
test.each(SUM_SIZES)('a sum of %i products', (count) => {
  const [[logarithms, factors]] = fc.sample(fc.tuple(scalars(count), scalars(count)), { seed: count, numRuns: 1 });
  const total = nobleBackend.sum(nobleBackend.multiply(logarithms, factors));
  const expected = (scalar: Uint8Array) =>
    nobleBackend.encode(nobleBackend.sumProducts([[scalar, nobleBackend.mapToPoints(UNIFORM)]]));
  const bases = native.combineEach(count, [[logarithms, native.asFixedBase(native.mapToPoints(UNIFORM))]]);

  for (const group of paths) {
    if (isSpared(group) && count > 128 && count !== 193) continue;
    expect(group.encode(group.sumProducts([[factors, bases]]))).toEqual(expected(total));
    expect(group.encode(group.sumProductsVartime([[factors, bases]]))).toEqual(expected(total));
    const mixed = group.sumProductsVartime([
      [factors, bases],
      [factors, group.withTables(bases)],
    ]);
    expect(group.encode(mixed)).toEqual(expected(nobleBackend.add(total, total)));
  }
});

describe.each(paths.filter(({ path }) => path !== 'plain'))('the $path lanes agree with the plain C', (lanes) => {
  test.each([...Array(18).keys(), 64, 67])('on %i entries', (count) => {
    const encodings = listOf(fc.oneof(anyElement, validEncoding, points(1)), count);
    const inputs = fc.tuple(encodings, scalars(2 * count), scalars(count), scalars(1));
    for (const [mixed, uniform, factors, sharedFactor] of fc.sample(inputs, {
      seed: count,
      numRuns: isSpared(lanes) ? 1 : 8,
    })) {
      const [inLanes, expected] = [lanes, plain].map((group) => {
        const { points: decoded, valid } = group.decode(mixed);
        const mapped = group.mapToPoints(uniform);
        const terms = [
          [factors, decoded],
          [sharedFactor, mapped],
          [factors, group.mapToPoints(UNIFORM)],
        ] as const;
        const sums = [0, 1, 3].map((length) => group.combineEach(count, terms.slice(0, length)));
        const results = [decoded, mapped, ...sums, group.combineEachVartime(count, terms)];
        return [valid, ...results.map(group.encode), ...results.map(plain.encode)].map(toHex);
      });
      expect(inLanes).toEqual(expected);
    }
  });

  // Made-up coordinates lie on no curve, but both paths evaluate the same polynomials in them if all lanes are full.
  test('on limbs at their bounds', () => {
    const limb = fc.constantFrom(0n, 1n, 2n ** 51n - 19n, 2n ** 51n - 1n, 2n ** 51n, 2n ** 51n + 2n ** 18n - 1n);
    const samples = fc.sample(fc.array(limb, { minLength: 20, maxLength: 20 }), { seed: 51, numRuns: 255 });
    const limbs = [...samples.flat(), ...Array(20).fill(2n ** 51n + 2n ** 18n - 1n)];
    const count = limbs.length / 20;
    const made = {
      ...plain.mapToPoints(UNIFORM),
      count,
      coordinates: new Uint8Array(BigUint64Array.from(limbs).buffer),
    };
    const factors = seededRandom('limbs')(32 * count);
    const [inLanes, expected] = [lanes, plain].map((group) =>
      [made, group.combineEach(count, [[factors, made]])].map(group.encode).map(toHex),
    );
    expect(inLanes).toEqual(expected);
  });
});
