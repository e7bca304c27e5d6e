/** The verifier's long sum, Σₚ wₚ·Lₚ, for many proofs at once. A member enters it once, however many windows hold it. */
import { concatBytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Points, Scalars, Term } from '../group.js';
import { elementsOf, unpack } from '../packed.js';
import { plus, times } from '../scalar-vector.js';
import type { Scalar } from '../scalar.js';
import { cellsOfDigit, expandProducts } from './membership-format.js';
import { CHUNK_SIZE, DIGITS, RADIX, WINDOW_SIZE, windowStart, type DecodedChunk } from './window.js';

/** A chunk may hold more members than are needed. */
export type ChunkSource = (chunkIndex: number) => DecodedChunk;

/** In column c, the scalar of place 256·r + s is upper[c][r]·lower[s]. */
export interface WeightedWindow {
  setEnd: number;
  lower: Scalars;
  upper: Scalars[];
  /** For each column, the total of the places that repeat a young chain's last member. */
  repeats?: Scalar[];
}

const LOWER_DIGITS = 4;
const ROW_SIZE = RADIX ** LOWER_DIGITS;
/** Enough for any one window. Longer sums gain little, and would hold all their chunks in memory at once. */
const CHUNKS_AT_ONCE = WINDOW_SIZE / CHUNK_SIZE + 1;

function totalFrom(place: number, upper: Scalars, lower: Scalars): Scalar {
  const row = Math.floor(place / ROW_SIZE);
  const restOfRow = times(elementsOf(upper, row), group.sum(elementsOf(lower, place % ROW_SIZE, ROW_SIZE)));
  return plus(restOfRow, times(group.sum(elementsOf(upper, row + 1, WINDOW_SIZE / ROW_SIZE)), group.sum(lower)));
}

/** wₚ from the cells f, times one factor for each column. */
export function weighWindow(setEnd: number, f: Scalars, columnFactors: Scalars): WeightedWindow {
  const rows = Array.from({ length: DIGITS }, (_, j) => cellsOfDigit(f, j));
  const lower = expandProducts(rows[0], rows.slice(1, LOWER_DIGITS));
  const unscaled = expandProducts(rows[LOWER_DIGITS], rows.slice(LOWER_DIGITS + 1));
  const upper = unpack(columnFactors).map((factor) => times(factor, unscaled));
  const repeats = setEnd < WINDOW_SIZE ? upper.map((column) => totalFrom(setEnd, column, lower)) : undefined;
  return { setEnd, lower, upper, repeats };
}

/** The terms for the members of one chunk that lie in any of the windows, all of which touch it. */
function chunkTerms(chunkIndex: number, chunk: DecodedChunk, windows: readonly WeightedWindow[]): Term[] {
  const offset = chunkIndex * CHUNK_SIZE;
  const inChunk = (member: number): number => Math.min(Math.max(member - offset, 0), CHUNK_SIZE);
  const from = windows.reduce((least, { setEnd }) => Math.min(least, inChunk(windowStart(setEnd))), CHUNK_SIZE);
  const to = windows.reduce((most, { setEnd }) => Math.max(most, inChunk(setEnd)), 0);
  if (chunk.count < to)
    throw new RangeError(`chunk ${chunkIndex} has ${chunk.count} members, but a window needs ${to}`);
  const spans = windows.map(({ setEnd }) => ({
    start: inChunk(windowStart(setEnd)) - from,
    end: inChunk(setEnd) - from,
    skip: Math.max(0, offset - windowStart(setEnd)),
  }));
  const lowers = concatBytes(windows.map(({ lower }) => lower));
  return chunk.columns.map((points, column) => {
    const uppers = concatBytes(windows.map(({ upper }) => upper[column]));
    const scalars = group.sumOuterProducts(to - from, uppers, lowers, spans);
    for (const { setEnd, repeats } of windows) {
      if (!repeats || setEnd > offset + CHUNK_SIZE) continue;
      const ofLast = elementsOf(scalars, setEnd - 1 - offset - from);
      ofLast.set(plus(ofLast, repeats[column]));
    }
    return [scalars, group.slice(points, from, to)];
  });
}

/** Asks for each chunk once, and holds five at a time. */
export function sumOverMembers(windows: readonly WeightedWindow[], chunkAt: ChunkSource): Points {
  const touching = new Map<number, WeightedWindow[]>();
  for (const window of windows) {
    const first = Math.floor(windowStart(window.setEnd) / CHUNK_SIZE);
    for (let index = first; index * CHUNK_SIZE < window.setEnd; index++) {
      const others = touching.get(index);
      if (others) others.push(window);
      else touching.set(index, [window]);
    }
  }
  const chunks = [...touching];
  const sums: Points[] = [];
  for (let next = 0; next < chunks.length; next += CHUNKS_AT_ONCE) {
    const lot = chunks.slice(next, next + CHUNKS_AT_ONCE);
    sums.push(group.sumProductsVartime(lot.flatMap(([index, own]) => chunkTerms(index, chunkAt(index), own))));
  }
  return group.sumPoints(group.join(sums));
}
