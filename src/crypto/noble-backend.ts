import { mulAddUnsafe, pippenger } from '@noble/curves/abstract/curve.js';
import { FpInvertBatch } from '@noble/curves/abstract/modular.js';
import { ristretto255, ristretto255_hasher } from '@noble/curves/ed25519.js';
import { blake3 } from '@noble/hashes/blake3.js';
import { keccakP } from '@noble/hashes/sha3.js';
import { swap32IfBE } from '@noble/hashes/utils.js';
import { bigintFromLittleEndian, bigintToLittleEndian, concatBytes } from '../support/bytes.js';
import type { GroupBackend, Points, Scalars, Span, Term } from './group.js';
import { ELEMENT_BYTES, pack, requireIndices, requireLengths, requireSlice, unpack } from './packed.js';

const { Point } = ristretto255;
const { Fn, ZERO } = Point;
type Element = typeof ZERO;
type Product = readonly [bigint, Element];

interface NoblePoints extends Points {
  readonly elements: readonly Element[];
}

const wrap = (elements: readonly Element[]): NoblePoints => ({ count: elements.length, elements });
const unwrap = (points: Points): readonly Element[] => (points as NoblePoints).elements;

const read = (scalars: Uint8Array, size = ELEMENT_BYTES): bigint[] =>
  unpack(scalars, size).map((bytes) => Fn.create(bigintFromLittleEndian(bytes)));
const write = (values: readonly bigint[]): Scalars =>
  pack(values.map((value) => bigintToLittleEndian(Fn.create(value), ELEMENT_BYTES)));

const bitAt = (bits: Uint8Array, index: number): number => (bits[index >> 3] >> (index & 7)) & 1;
const entry = <T>(list: readonly T[], index: number): T => list[list.length === 1 ? 0 : index];

const entrywise =
  (operation: (left: bigint, right: bigint) => bigint) =>
  (leftBytes: Scalars, rightBytes: Scalars): Scalars => {
    const [left, right] = [read(leftBytes), read(rightBytes)];
    const length = left.length === 1 ? right.length : left.length;
    requireLengths(right.length === 1 || right.length === length);
    return write(Array.from({ length }, (_, i) => operation(entry(left, i), entry(right, i))));
  };

function sumSubsetProducts(firstBytes: Scalars, factorBytes: Scalars): Scalars {
  const [firsts, factors] = [read(firstBytes), read(factorBytes)];
  const rows = factors.length / firsts.length;
  requireLengths(Number.isInteger(rows) && rows <= 16);
  const sums = new Array<bigint>(2 ** rows).fill(0n);
  firsts.forEach((first, column) => {
    let products = [first];
    for (let row = 0; row < rows; row++) {
      products = products.concat(products.map((product) => Fn.mul(product, factors[row * firsts.length + column])));
    }
    products.forEach((product, i) => (sums[i] += product));
  });
  return write(sums);
}

function sumOuterProducts(count: number, leftBytes: Scalars, rightBytes: Scalars, spans: readonly Span[]): Scalars {
  const [lefts, rights] = [read(leftBytes), read(rightBytes)];
  const [rows, width] = [lefts.length / spans.length, rights.length / spans.length];
  requireLengths(Number.isInteger(rows) && Number.isInteger(width) && width > 0);
  const sums = new Array<bigint>(count).fill(0n);
  spans.forEach(({ start, end, skip }, k) => {
    requireSlice(count, start, end);
    requireSlice(rows * width, skip, skip + end - start);
    for (let at = start, product = skip; at < end; at++, product++) {
      sums[at] += lefts[k * rows + Math.floor(product / width)] * rights[k * width + (product % width)];
    }
  });
  return write(sums);
}

function chooseAndSubtract(choices: Uint8Array, points: Points): Points {
  requireLengths(4 ** choices.length <= points.count && points.count % 4 ** choices.length === 0);
  const round = (elements: readonly Element[], choice: number, j: number): Element[] =>
    elements.map((element, i) => {
      const digit = (i >> (2 * j)) & 3;
      return digit === 0 ? elements[i + (choice & 3) * 4 ** j] : element.subtract(elements[i - digit * 4 ** j]);
    });
  return wrap(choices.reduce(round, unwrap(points)));
}

function tryDecode(encoding: Uint8Array): Element | undefined {
  try {
    return Point.fromBytes(encoding);
  } catch {
    return undefined;
  }
}

function derive(uniform: Uint8Array): Element {
  if (!ristretto255_hasher.deriveToCurve) throw new Error('@noble/curves lacks element derivation');
  return ristretto255_hasher.deriveToCurve(uniform);
}

/** From these many products on, Pippenger's buckets beat `multiply` by far, and beat `mulAddUnsafe`. */
const LEAST_SECRET_FOR_BUCKETS = 64;
const LEAST_PUBLIC_FOR_BUCKETS = 2048;

const addWith = (method: typeof pippenger | typeof mulAddUnsafe, products: readonly Product[]): Element =>
  method(
    Point,
    products.map(([, element]) => element),
    products.map(([scalar]) => scalar),
  );

/** `multiply` refuses zero, which must take as long as any other scalar. */
function secretProduct([scalar, element]: Product): Element {
  const product = element.multiply(scalar === 0n ? Fn.ORDER - 1n : scalar);
  return scalar === 0n ? ZERO : product;
}

/** Either way the number of additions does not depend on the scalars, which is as regular as bigint allows. */
const addSecretProducts = (products: readonly Product[]): Element =>
  products.length < LEAST_SECRET_FOR_BUCKETS
    ? products.reduce((sum, product) => sum.add(secretProduct(product)), ZERO)
    : addWith(pippenger, products);

const addPublicProducts = (products: readonly Product[]): Element =>
  addWith(products.length < LEAST_PUBLIC_FOR_BUCKETS ? mulAddUnsafe : pippenger, products);

function multiplyEncodings(scalars: Scalars, encodings: Uint8Array): Uint8Array {
  const elements = unpack(encodings).map((encoding) => tryDecode(encoding) ?? ZERO);
  return pack(read(scalars).flatMap((scalar) => elements.map((element) => secretProduct([scalar, element]).toBytes())));
}

function lanesOf(count: number, terms: readonly Term[]): Product[][] {
  const lists = terms.map(([scalars, points]) => [read(scalars), unwrap(points)] as const);
  requireLengths(lists.flat().every(({ length }) => length === 1 || length === count));
  return Array.from({ length: count }, (_, i) => lists.map(([scalars, list]) => [entry(scalars, i), entry(list, i)]));
}

function productsOf(terms: readonly Term[]): Product[] {
  return terms.flatMap(([scalars, points]) => {
    requireLengths(scalars.length === points.count * ELEMENT_BYTES);
    return read(scalars).map((scalar, i): Product => [scalar, unwrap(points)[i]]);
  });
}

/** The fallback, and the oracle for the addon. It computes with bigint, so it cannot promise constant time. */
export const nobleBackend: GroupBackend = {
  name: 'noble',
  // Two objects and four bigints.
  pointBytes: 320,

  blake3Each(messages, count, outputLength) {
    const size = count === 0 ? 0 : messages.length / count;
    requireLengths(Number.isInteger(size) && size * count === messages.length);
    const digest = (i: number): Uint8Array =>
      blake3(messages.subarray(i * size, (i + 1) * size), { dkLen: outputLength });
    return concatBytes(Array.from({ length: count }, (_, i) => digest(i)));
  },
  keccakPermute(state) {
    requireLengths(state.length === 200);
    const words = swap32IfBE(new Uint32Array(new Uint8Array(state).buffer));
    keccakP(words);
    state.set(new Uint8Array(swap32IfBE(words).buffer));
  },

  reduceWide: (wide) => write(read(wide, 64)),
  scalarsFromBits: (bits) => write(Array.from({ length: 8 * bits.length }, (_, i) => BigInt(bitAt(bits, i)))),
  add: entrywise((left, right) => left + right),
  subtract: entrywise((left, right) => left - right),
  multiply: entrywise((left, right) => left * right),
  sum: (scalars) => write([read(scalars).reduce((sum, value) => sum + value, 0n)]),
  invert(scalars) {
    const values = read(scalars);
    if (values.includes(0n)) throw new RangeError('zero has no inverse');
    return write(FpInvertBatch(Fn, values, true));
  },
  sumSubsetProducts,
  sumOuterProducts,

  decode(encodings) {
    const decoded = unpack(encodings).map(tryDecode);
    return {
      points: wrap(decoded.map((element) => element ?? ZERO)),
      valid: Uint8Array.from(decoded, (element) => (element ? 1 : 0)),
    };
  },
  encode: (points) => pack(unwrap(points).map((element) => element.toBytes())),
  encodeDoubles: (points) => pack(unwrap(points).map((element) => element.double().toBytes())),
  multiplyEncodings,
  multiplyEncodingsAside: (scalars, encodings) => Promise.resolve(multiplyEncodings(scalars, encodings)),
  mapToPoints: (uniform) => wrap(unpack(uniform, 64).map(derive)),
  slice(points, start, end) {
    requireSlice(points.count, start, end);
    return wrap(unwrap(points).slice(start, end));
  },
  join: (lists) => wrap(lists.flatMap(unwrap)),
  pick(points, indices) {
    requireIndices(points.count, indices);
    return wrap(indices.map((index) => unwrap(points)[index]));
  },
  withTables: (points) => points,
  asFixedBase(point) {
    requireLengths(point.count === 1);
    return wrap(unwrap(point).map((element) => element.add(ZERO).precompute(6)));
  },
  negateEach: (points) => wrap(unwrap(points).map((element) => element.negate())),
  addEach(left, right) {
    requireLengths(left.count === right.count);
    return wrap(unwrap(left).map((element, i) => element.add(unwrap(right)[i])));
  },
  chooseEach(bits, whenSet, whenClear) {
    requireLengths(whenSet.count === 8 * bits.length && whenClear.count === whenSet.count);
    return wrap(unwrap(whenSet).map((element, i) => (bitAt(bits, i) ? element : unwrap(whenClear)[i])));
  },
  chooseAndSubtract,
  sumPoints: (points) => wrap([unwrap(points).reduce((sum, element) => sum.add(element), ZERO)]),
  combineEach: (count, terms) => wrap(lanesOf(count, terms).map(addSecretProducts)),
  combineEachVartime: (count, terms) => wrap(lanesOf(count, terms).map(addPublicProducts)),
  sumProducts: (terms) => wrap([addSecretProducts(productsOf(terms))]),
  sumProductsVartime: (terms) => wrap([addPublicProducts(productsOf(terms))]),
};
