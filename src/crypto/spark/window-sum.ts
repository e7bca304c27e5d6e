/** The verifier's long sum, Σₚ wₚ·Lₚ, for many proofs at once. A member enters it once, however many windows hold it. */
import { concatBytes } from '../../support/bytes.js';
import { group } from '../backend.js';
import type { Points, Scalars, Term } from '../group.js';
import { elementsOf } from '../packed.js';
import { plus, times } from '../scalar-vector.js';
import type { Scalar } from '../scalar.js';
import { transposed } from './lockstep.js';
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

/** Every product of one of `lowest` and one cell of each digit. The last digit's choice varies slowest. */
const expand = (lowest: Scalars[], digits: readonly Scalars[][]): Scalars[] =>
  digits.reduce((products, cells) => cells.flatMap((cell) => products.map((product) => times(cell, product))), lowest);

/** Each window's wₚ from the cells f, times one factor for each column. Every list has an entry for each window. */
export function weighWindows(
  setEnds: readonly number[],
  f: readonly Scalars[],
  columnFactors: readonly Scalars[],
): WeightedWindow[] {
  const digits = Array.from({ length: DIGITS }, (_, j) => f.slice(RADIX * j, RADIX * (j + 1)));
  const lowers = transposed(expand(digits[0], digits.slice(1, LOWER_DIGITS)));
  const uppers = columnFactors.map((factor) => transposed(expand([factor], digits.slice(LOWER_DIGITS))));
  return setEnds.map((setEnd, i) => {
    const [lower, upper] = [lowers[i], uppers.map((column) => column[i])];
    const repeats = setEnd < WINDOW_SIZE ? upper.map((column) => totalFrom(setEnd, column, lower)) : undefined;
    return { setEnd, lower, upper, repeats };
  });
}

/** The members of one chunk that lie in any window: those from `from` up to `to`, by their numbers in the set. */
interface Stretch {
  index: number;
  from: number;
  to: number;
  windows: WeightedWindow[];
}

function stretchesOf(windows: readonly WeightedWindow[]): Stretch[] {
  const stretches = new Map<number, Stretch>();
  for (const window of windows) {
    const start = windowStart(window.setEnd);
    for (let index = Math.floor(start / CHUNK_SIZE); index * CHUNK_SIZE < window.setEnd; index++) {
      const [from, to] = [Math.max(start, index * CHUNK_SIZE), Math.min(window.setEnd, (index + 1) * CHUNK_SIZE)];
      const stretch = stretches.get(index) ?? { index, from, to, windows: [] };
      [stretch.from, stretch.to] = [Math.min(stretch.from, from), Math.max(stretch.to, to)];
      stretch.windows.push(window);
      stretches.set(index, stretch);
    }
  }
  return [...stretches.values()].sort((left, right) => left.index - right.index);
}

function columnsOf({ index, from, to }: Stretch, chunk: DecodedChunk): Points[] {
  const [first, end] = [from - index * CHUNK_SIZE, to - index * CHUNK_SIZE];
  if (chunk.count < end) throw new RangeError(`chunk ${index} has ${chunk.count} members, but a window needs ${end}`);
  return chunk.columns.map((points) => group.slice(points, first, end));
}

/** The stretches' scalars are laid end to end. No window has a gap, so each takes one span of them. */
function termsOf(stretches: readonly Stretch[], chunkAt: ChunkSource): Term[] {
  const points = stretches.map((stretch) => columnsOf(stretch, chunkAt(stretch.index)));
  const entriesBefore = (member: number): number =>
    stretches.reduce((sum, { from, to }) => sum + Math.min(Math.max(member, from), to) - from, 0);
  const windows = [...new Set(stretches.flatMap((stretch) => stretch.windows))];
  const spans = windows.map(({ setEnd }) => ({
    start: entriesBefore(windowStart(setEnd)),
    end: entriesBefore(setEnd),
    skip: Math.max(0, stretches[0].from - windowStart(setEnd)),
  }));
  const lowers = concatBytes(windows.map(({ lower }) => lower));
  const end = stretches[stretches.length - 1].to;
  return points[0].flatMap((_, column) => {
    const uppers = concatBytes(windows.map(({ upper }) => upper[column]));
    const scalars = group.sumOuterProducts(entriesBefore(end), uppers, lowers, spans);
    for (const { setEnd, repeats } of windows) {
      if (!repeats || setEnd > end) continue;
      const ofLast = elementsOf(scalars, entriesBefore(setEnd) - 1);
      ofLast.set(plus(ofLast, repeats[column]));
    }
    return stretches.map(({ from, to }, i): Term => [
      elementsOf(scalars, entriesBefore(from), entriesBefore(to)),
      points[i][column],
    ]);
  });
}

/** Asks for each chunk once, and holds five at a time. */
export function sumOverMembers(windows: readonly WeightedWindow[], chunkAt: ChunkSource): Points {
  const stretches = stretchesOf(windows);
  const sums: Points[] = [];
  for (let next = 0; next < stretches.length; next += CHUNKS_AT_ONCE) {
    sums.push(group.sumProductsVartime(termsOf(stretches.slice(next, next + CHUNKS_AT_ONCE), chunkAt)));
  }
  return group.sumPoints(group.join(sums));
}
