/**
 * The one interface between the proofs and the arithmetic. Every operation takes a whole batch, and an operation
 * named "each" treats its entries as independent lanes, so a back end may work on several at once.
 *
 * In the native back end everything runs in constant time unless its name ends in `Vartime`.
 */

/** Scalars of 32 bytes, end to end. Inputs are read mod ℓ, and results are canonical. */
export type Scalars = Uint8Array;

/** A list of decoded points, in a form that only the back end that made it can read. */
export interface Points {
  readonly count: number;
}

/** Pairs scalars with points. */
export type Term = readonly [scalars: Scalars, points: Points];

/** Entries `start` up to `end` of a result take the products from number `skip` on. */
export interface Span {
  readonly start: number;
  readonly end: number;
  readonly skip: number;
}

export interface HashOperations {
  /** Cuts `messages` into `count` of equal length, and returns `outputLength` bytes of BLAKE3 for each. */
  blake3Each(messages: Uint8Array, count: number, outputLength: number): Uint8Array;
  /** Keccak-f[1600] on 200 bytes, in place. */
  keccakPermute(state: Uint8Array): void;
}

/** The binary operations work entry by entry; an operand of one scalar stands for every entry. */
export interface ScalarOperations {
  /** Each 64 bytes, mod ℓ. */
  reduceWide(wide: Uint8Array): Scalars;
  /** The scalar 0 or 1 for each bit, least first. */
  scalarsFromBits(bits: Uint8Array): Scalars;
  add(left: Scalars, right: Scalars): Scalars;
  subtract(left: Scalars, right: Scalars): Scalars;
  multiply(left: Scalars, right: Scalars): Scalars;
  sum(scalars: Scalars): Scalars;
  /** Throws if any is zero. */
  invert(scalars: Scalars): Scalars;
  /**
   * `factors` holds k ≤ 16 rows, each as long as `firsts`. Entry i of the 2ᵏ results is the sum over p of
   * firsts[p] · Π factors[b][p], for the bits b that are set in i. Rows x, x², x⁴, … thus give the powers of x.
   */
  sumSubsetProducts(firsts: Scalars, factors: Scalars): Scalars;
  /**
   * `count` sums. `lefts` and `rights` are each cut into one equal part for each of the spans, which must be at least one.
   * Where a span's right part has n scalars, its product number i·n + j is left[i]·right[j].
   */
  sumOuterProducts(count: number, lefts: Scalars, rights: Scalars, spans: readonly Span[]): Scalars;
}

export interface PointOperations {
  /** `valid` has a 1 for each canonical encoding. Any other gets a 0, and the identity in its place. */
  decode(encodings: Uint8Array): { points: Points; valid: Uint8Array };
  encode(points: Points): Uint8Array;
  /** The encoding of twice each point. A batch of them costs about a tenth of what `encode` does. */
  encodeDoubles(points: Points): Uint8Array;
  /** For each scalar in turn, the encodings of its products with all the points. An invalid point counts as the identity. */
  multiplyEncodings(scalars: Scalars, encodings: Uint8Array): Uint8Array;
  /** The same, on another thread where the back end has one. The caller may wipe the arguments as soon as it returns. */
  multiplyEncodingsAside(scalars: Scalars, encodings: Uint8Array): Promise<Uint8Array>;
  /** RFC 9496's element derivation, from each 64 bytes. */
  mapToPoints(uniform: Uint8Array): Points;
  slice(points: Points, start: number, end: number): Points;
  /** The lists end to end, without their tables. */
  join(lists: readonly Points[]): Points;
  /** The entries at `indices`, which must be public, without their tables. */
  pick(points: Points, indices: readonly number[]): Points;
  /** The same points, with tables that speed up the variable-time products. Worth it for long-lived points. */
  withTables(points: Points): Points;
  /** A list of one point, with tables that speed up every product. */
  asFixedBase(point: Points): Points;
  negateEach(points: Points): Points;
  addEach(left: Points, right: Points): Points;
  /** Entry i comes from `whenSet` if bit i is set, least first, and otherwise from `whenClear`. */
  chooseEach(bits: Uint8Array, whenSet: Points, whenClear: Points): Points;
  /**
   * One round for each of the n `choices`, over a positive multiple of 4ⁿ points. Round j takes every four whose indices
   * differ in base-4 digit j alone. The first becomes number choices[j] mod 4 of them, and each other its difference
   * from the first.
   */
  chooseAndSubtract(choices: Uint8Array, points: Points): Points;
  sumPoints(points: Points): Points;
  /** Entry i of `count` is the sum over the terms of scalars[i]·points[i]. A list of one stands for every entry. */
  combineEach(count: number, terms: readonly Term[]): Points;
  combineEachVartime(count: number, terms: readonly Term[]): Points;
  /** One point: the sum of every scalar times its point. Each term has as many scalars as points. */
  sumProducts(terms: readonly Term[]): Points;
  sumProductsVartime(terms: readonly Term[]): Points;
}

/** The addon's versions of the costly operations on points. The last is slow, and serves to test the first. */
export const GROUP_PATHS = ['avx512', 'avx2', 'plain', 'avx512-emulated'] as const;
export type GroupPath = (typeof GROUP_PATHS)[number];

export interface GroupBackend extends HashOperations, ScalarOperations, PointOperations {
  readonly name: 'native' | 'noble';
  /** About how much memory a decoded point takes. */
  readonly pointBytes: number;
  /** Which of its paths the addon takes. */
  readonly path?: GroupPath;
}
