import { loadAddonPart } from '../support/addon.js';
import { concatBytes } from '../support/bytes.js';
import type {
  GroupBackend,
  GroupPath,
  HashOperations,
  Points,
  ScalarOperations,
  Scalars,
  Span,
  Term,
} from './group.js';
import { requireIndices, requireSlice } from './packed.js';

/** The addon keeps no state: points and their tables live in byte arrays that JavaScript owns. */
interface NativePoints extends Points {
  readonly coordinates: Uint8Array;
  readonly oddMultiples: Uint8Array;
  readonly comb: Uint8Array;
}

/** Terms cross into the addon as scalars, coordinates, odd multiples and comb, one term after another. */
type FlatTerms = Uint8Array[];

interface Addon extends HashOperations, Omit<ScalarOperations, 'sumOuterProducts'> {
  pointBytes: number;
  /** The functions that depend on the path, for each that the machine runs, the fastest first. */
  paths: Partial<Record<GroupPath, Partial<Addon>>>;
  sumOuterProducts(count: number, lefts: Scalars, rights: Scalars, spans: Uint8Array): Scalars;
  decode(encodings: Uint8Array, valid: Uint8Array): Uint8Array;
  encode(points: Uint8Array): Uint8Array;
  encodeDoubles(points: Uint8Array): Uint8Array;
  multiplyEncodings: GroupBackend['multiplyEncodings'];
  multiplyEncodingsAside: GroupBackend['multiplyEncodingsAside'];
  mapToPoints(uniform: Uint8Array): Uint8Array;
  oddMultiples(points: Uint8Array): Uint8Array;
  comb(point: Uint8Array): Uint8Array;
  negateEach(points: Uint8Array): Uint8Array;
  addEach(left: Uint8Array, right: Uint8Array): Uint8Array;
  chooseEach(bits: Uint8Array, whenSet: Uint8Array, whenClear: Uint8Array): Uint8Array;
  chooseAndSubtract(choices: Uint8Array, points: Uint8Array): Uint8Array;
  sumPoints(points: Uint8Array): Uint8Array;
  combineEach(count: number, terms: FlatTerms): Uint8Array;
  combineEachVartime(count: number, terms: FlatTerms): Uint8Array;
  sumProducts(terms: FlatTerms): Uint8Array;
  sumProductsVartime(terms: FlatTerms): Uint8Array;
}

const NO_TABLE = new Uint8Array(0);

const unwrap = (points: Points): Uint8Array => (points as NativePoints).coordinates;

function flatten(terms: readonly Term[]): FlatTerms {
  const flat: FlatTerms = [];
  for (const [scalars, points] of terms) {
    const { coordinates, oddMultiples, comb } = points as NativePoints;
    flat.push(scalars, coordinates, oddMultiples, comb);
  }
  return flat;
}

/** Spans cross into the addon as three 32-bit words each. */
function packSpans(spans: readonly Span[]): Uint8Array {
  const numbers = spans.flatMap(({ start, end, skip }) => [start, end, skip]);
  requireIndices(2 ** 32, numbers);
  return new Uint8Array(Uint32Array.from(numbers).buffer);
}

function pickEntries(entries: Uint8Array, entryBytes: number, indices: readonly number[]): Uint8Array {
  requireIndices(entries.length / entryBytes, indices);
  const words = entryBytes / 4;
  const from = new Int32Array(entries.buffer, entries.byteOffset, entries.length / 4);
  const picked = new Int32Array(indices.length * words);
  let next = 0;
  for (const index of indices) {
    for (let word = index * words, end = word + words; word < end; word++) picked[next++] = from[word];
  }
  return new Uint8Array(picked.buffer);
}

const loadAddon = (): Addon | undefined => loadAddonPart('group') as Addon | undefined;

/** The paths that this machine runs, the fastest first. None where the addon was not built. */
export const nativePaths = (): GroupPath[] => Object.keys(loadAddon()?.paths ?? {}) as GroupPath[];

/** Undefined where the addon was not built, or the machine does not run that path. */
export function loadNativeBackend(wanted: GroupPath | 'fastest' = 'fastest'): GroupBackend | undefined {
  const common = loadAddon();
  const path = wanted === 'fastest' ? nativePaths()[0] : wanted;
  if (!common?.paths[path]) return undefined;
  const addon = { ...common, ...common.paths[path] };

  const wrap = (
    coordinates: Uint8Array,
    oddMultiples: Uint8Array = NO_TABLE,
    comb: Uint8Array = NO_TABLE,
  ): NativePoints => ({
    count: coordinates.length / addon.pointBytes,
    coordinates,
    oddMultiples,
    comb,
  });

  return {
    ...addon,
    name: 'native',
    path,
    sumOuterProducts: (count, lefts, rights, spans) => addon.sumOuterProducts(count, lefts, rights, packSpans(spans)),
    decode(encodings) {
      const valid = new Uint8Array(encodings.length >>> 5);
      return { points: wrap(addon.decode(encodings, valid)), valid };
    },
    encode: (points) => addon.encode(unwrap(points)),
    encodeDoubles: (points) => addon.encodeDoubles(unwrap(points)),
    mapToPoints: (uniform) => wrap(addon.mapToPoints(uniform)),
    slice(points, start, end) {
      const { count, coordinates, oddMultiples } = points as NativePoints;
      requireSlice(count, start, end);
      const cut = (bytes: Uint8Array): Uint8Array =>
        bytes.subarray((bytes.length / count) * start, (bytes.length / count) * end);
      return wrap(cut(coordinates), cut(oddMultiples));
    },
    join: (lists) => wrap(concatBytes(lists.map(unwrap))),
    pick: (points, indices) => wrap(pickEntries(unwrap(points), addon.pointBytes, indices)),
    withTables: (points) => wrap(unwrap(points), addon.oddMultiples(unwrap(points))),
    asFixedBase: (point) => wrap(unwrap(point), addon.oddMultiples(unwrap(point)), addon.comb(unwrap(point))),
    negateEach: (points) => wrap(addon.negateEach(unwrap(points))),
    addEach: (left, right) => wrap(addon.addEach(unwrap(left), unwrap(right))),
    chooseEach: (bits, whenSet, whenClear) => wrap(addon.chooseEach(bits, unwrap(whenSet), unwrap(whenClear))),
    chooseAndSubtract: (choices, points) => wrap(addon.chooseAndSubtract(choices, unwrap(points))),
    sumPoints: (points) => wrap(addon.sumPoints(unwrap(points))),
    combineEach: (count, terms) => wrap(addon.combineEach(count, flatten(terms))),
    combineEachVartime: (count, terms) => wrap(addon.combineEachVartime(count, flatten(terms))),
    sumProducts: (terms) => wrap(addon.sumProducts(flatten(terms))),
    sumProductsVartime: (terms) => wrap(addon.sumProductsVartime(flatten(terms))),
  };
}
