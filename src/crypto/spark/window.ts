/** The run of the set's members that a spend hides among, and their decoded form. */
import { group } from '../backend.js';
import type { Points } from '../group.js';
import { ELEMENT_BYTES } from '../packed.js';
import { hashEachToPoint } from '../point.js';

/** A place in a window is written with 7 digits in base 4. A cell is one value of one digit. */
export const DIGITS = 7;
export const RADIX = 4;
export const CELLS = DIGITS * RADIX;

export const WINDOW_SIZE = RADIX ** DIGITS;
export const CHUNK_SIZE = 4096;
/** P ‖ C. */
export const PAIR_BYTES = 2 * ELEMENT_BYTES;

export function windowStart(setEnd: number): number {
  return Math.max(0, setEnd - WINDOW_SIZE);
}

export interface DecodedChunk {
  readonly count: number;
  /** About how much memory it holds. */
  readonly byteSize: number;
  /** Each member's P, each Hp(P) and each C: what 1, μ and μ² multiply. */
  readonly columns: readonly Points[];
}

export function countPairs(pairs: Uint8Array, most: number): number {
  const count = pairs.length / PAIR_BYTES;
  if (!Number.isInteger(count) || count > most) {
    throw new RangeError(`expected at most ${most} members of ${PAIR_BYTES} bytes each`);
  }
  return count;
}

function decodeColumn(encodings: Uint8Array): Points {
  const { points, valid } = group.decode(encodings);
  if (valid.includes(0)) throw new RangeError('a member of the set encodes no point');
  return points;
}

function decodeColumns(pairs: Uint8Array): Points[] {
  const [keys, commitments] = [0, ELEMENT_BYTES].map((offset) => {
    const column = new Uint8Array(pairs.length / 2);
    for (let at = 0; at < pairs.length; at += PAIR_BYTES) {
      column.set(pairs.subarray(at + offset, at + offset + ELEMENT_BYTES), at / 2);
    }
    return column;
  });
  return [decodeColumn(keys), hashEachToPoint(keys), decodeColumn(commitments)];
}

/**
 * Up to a chunk of members. Throws if one does not decode. `earlier` spares the work on the first of them: the caller
 * owes that it was decoded from those very members.
 */
export function decodeChunk(pairs: Uint8Array, earlier?: DecodedChunk): DecodedChunk {
  const count = countPairs(pairs, CHUNK_SIZE);
  if (earlier && earlier.count > count) throw new RangeError('a decoded chunk cannot shrink');
  const added = decodeColumns(pairs.subarray((earlier?.count ?? 0) * PAIR_BYTES));
  const columns = earlier ? added.map((column, i) => group.join([earlier.columns[i], column])) : added;
  return { count, byteSize: columns.length * count * group.pointBytes, columns };
}
