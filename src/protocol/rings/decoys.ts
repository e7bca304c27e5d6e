// Where decoys are drawn from: docs/protocol.md, section 10. No I/O.
import { BLOCK_SECONDS, BLOCKS_PER_YEAR, type OutputKind, UNLOCK_BLOCKS } from '../constants.js';
import { type Random, randomBelow, randomFraction } from '../../support/random.js';

const GAMMA_SHAPE = 19.28;
const GAMMA_RATE = 1.61;
const UNLOCK_SECONDS = 1200;
const RECENT_SECONDS = 1800;
const MAX_DRAWS = 1000;

export interface OutputRef {
  kind: OutputKind;
  index: number;
}

export const nameOf = ({ kind, index }: OutputRef): string => `${kind} ${index}`;

/** Marsaglia and Tsang (2000), on a normal draw by Box and Muller. */
function drawGamma(random: Random): number {
  const d = GAMMA_SHAPE - 1 / 3;
  for (;;) {
    const normal = Math.sqrt(-2 * Math.log(randomFraction(random))) * Math.cos(2 * Math.PI * randomFraction(random));
    const v = (1 + normal / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && Math.log(randomFraction(random)) < normal ** 2 / 2 + d - d * v + d * Math.log(v)) {
      return (d * v) / GAMMA_RATE;
    }
  }
}

/** Seconds before the youngest usable output. */
export function drawAge(random: Random): number {
  const seconds = Math.exp(drawGamma(random));
  return seconds > UNLOCK_SECONDS ? seconds - UNLOCK_SECONDS : randomFraction(random) * RECENT_SECONDS;
}

/** One kind's outputs, in chain order, up to the last that is old enough for the next block. */
export class OutputList {
  readonly length: number;
  private readonly lastHeight: number;
  private readonly gap: number;

  /** `countUpTo(h)` is how many outputs of the kind blocks 1 to h hold. */
  constructor(
    kind: OutputKind,
    nextHeight: number,
    private readonly countUpTo: (height: number) => number,
  ) {
    this.lastHeight = Math.max(0, nextHeight - UNLOCK_BLOCKS[kind]);
    this.length = countUpTo(this.lastHeight);
    const yearAgo = Math.max(0, this.lastHeight - BLOCKS_PER_YEAR);
    const since = countUpTo(yearAgo) < this.length ? yearAgo : 0;
    this.gap = ((this.lastHeight - since) * BLOCK_SECONDS) / (this.length - countUpTo(since));
  }

  /** Undefined for a draw that runs off the list. */
  draw(random: Random): number | undefined {
    if (this.length === 0) return undefined;
    const place = this.length - 1 - Math.floor(drawAge(random) / this.gap);
    if (place < 0) return undefined;
    let [low, high] = [1, this.lastHeight];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.countUpTo(middle) > place) high = middle;
      else low = middle + 1;
    }
    const first = this.countUpTo(low - 1);
    return first + randomBelow(random, this.countUpTo(low) - first);
  }
}

export type OutputLists = Record<OutputKind, OutputList>;

/** `transferTotals[h]` counts the transfer outputs up to and with block h. Every block has one coinbase. */
export function outputLists(transferTotals: ArrayLike<number>, nextHeight: number): OutputLists {
  return {
    coinbase: new OutputList('coinbase', nextHeight, (height) => height),
    transfer: new OutputList('transfer', nextHeight, (height) => transferTotals[height]),
  };
}

/** A Fisher–Yates shuffle of 0 to `length` − 1 that does only as much work as is read. */
function* inRandomOrder(length: number, random: Random): Generator<number> {
  const moved = new Map<number, number>();
  for (let last = length - 1; last >= 0; last--) {
    const pick = randomBelow(random, last + 1);
    yield moved.get(pick) ?? pick;
    moved.set(pick, moved.get(last) ?? last);
  }
}

function* allDraws(kind: OutputKind, lists: OutputLists, random: Random): Generator<OutputRef> {
  for (let draws = 0; draws < MAX_DRAWS; draws++) {
    const index = lists[kind].draw(random);
    if (index !== undefined) yield { kind, index };
  }
  for (const each of [kind, kind === 'coinbase' ? 'transfer' : 'coinbase'] as const) {
    for (const index of inRandomOrder(lists[each].length, random)) yield { kind: each, index };
  }
}

/**
 * Distinct candidates for one ring, none of them among `taken`. Locks and keys are not known yet: taking the first that
 * prove usable, in this order, gives the same ring as drawing again after each that does not.
 */
export function* decoyCandidates(
  kind: OutputKind,
  taken: readonly OutputRef[],
  lists: OutputLists,
  random: Random,
): Generator<OutputRef, void> {
  const seen = new Set(taken.map(nameOf));
  for (const candidate of allDraws(kind, lists, random)) {
    if (seen.has(nameOf(candidate))) continue;
    seen.add(nameOf(candidate));
    yield candidate;
  }
}
