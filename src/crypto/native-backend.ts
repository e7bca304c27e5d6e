import { loadAddonPart } from '../support/addon.js';
import type { GroupBackend, HashOperations, Points, ScalarOperations, Term } from './group.js';
import { requireSlice } from './packed.js';

/** The addon keeps no state: points and their tables live in byte arrays that JavaScript owns. */
interface NativePoints extends Points {
  readonly coordinates: Uint8Array;
  readonly oddMultiples: Uint8Array;
  readonly comb: Uint8Array;
}

/** Terms cross into the addon as scalars, coordinates, odd multiples and comb, one term after another. */
type FlatTerms = Uint8Array[];

interface Addon extends HashOperations, ScalarOperations {
  pointBytes: number;
  /** The functions that have a version in AVX-512 IFMA, on machines that run it. */
  lanes?: Partial<Addon>;
  decode(encodings: Uint8Array, valid: Uint8Array): Uint8Array;
  encode(points: Uint8Array): Uint8Array;
  mapToPoints(uniform: Uint8Array): Uint8Array;
  oddMultiples(points: Uint8Array): Uint8Array;
  comb(point: Uint8Array): Uint8Array;
  negateEach(points: Uint8Array): Uint8Array;
  addEach(left: Uint8Array, right: Uint8Array): Uint8Array;
  chooseEach(bits: Uint8Array, whenSet: Uint8Array, whenClear: Uint8Array): Uint8Array;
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

/** Undefined where the addon was not built. `plain` keeps to the portable C on any machine. */
export function loadNativeBackend(path: 'fastest' | 'plain' = 'fastest'): GroupBackend | undefined {
  const plain = loadAddonPart('group') as Addon | undefined;
  if (!plain) return undefined;
  const lanes = path === 'fastest' ? plain.lanes : undefined;
  const addon = { ...plain, ...lanes };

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
    path: lanes ? 'ifma' : 'plain',
    decode(encodings) {
      const valid = new Uint8Array(encodings.length >>> 5);
      return { points: wrap(addon.decode(encodings, valid)), valid };
    },
    encode: (points) => addon.encode(unwrap(points)),
    mapToPoints: (uniform) => wrap(addon.mapToPoints(uniform)),
    slice(points, start, end) {
      const { count, coordinates, oddMultiples } = points as NativePoints;
      requireSlice(count, start, end);
      const cut = (bytes: Uint8Array): Uint8Array =>
        bytes.subarray((bytes.length / count) * start, (bytes.length / count) * end);
      return wrap(cut(coordinates), cut(oddMultiples));
    },
    withTables: (points) => wrap(unwrap(points), addon.oddMultiples(unwrap(points))),
    asFixedBase: (point) => wrap(unwrap(point), addon.oddMultiples(unwrap(point)), addon.comb(unwrap(point))),
    negateEach: (points) => wrap(addon.negateEach(unwrap(points))),
    addEach: (left, right) => wrap(addon.addEach(unwrap(left), unwrap(right))),
    chooseEach: (bits, whenSet, whenClear) => wrap(addon.chooseEach(bits, unwrap(whenSet), unwrap(whenClear))),
    sumPoints: (points) => wrap(addon.sumPoints(unwrap(points))),
    combineEach: (count, terms) => wrap(addon.combineEach(count, flatten(terms))),
    combineEachVartime: (count, terms) => wrap(addon.combineEachVartime(count, flatten(terms))),
    sumProducts: (terms) => wrap(addon.sumProducts(flatten(terms))),
    sumProductsVartime: (terms) => wrap(addon.sumProductsVartime(flatten(terms))),
  };
}
