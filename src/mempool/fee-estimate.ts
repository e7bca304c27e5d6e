// CIP-003: within how many blocks a usual payment can expect to confirm at each priority. See docs/fees.md.
import type { Chain } from '../chain/chain.js';
import { FEE_PRIORITIES, type FeePriority } from '../protocol/constants.js';
import type { Mempool } from './mempool.js';
import type { PoolEntry } from './pool-index.js';
import { selectForBlock, TRANSFER_SPACE, USUAL_TRANSFER_BYTES } from './template.js';
import { leadOver, Traffic } from './traffic.js';

/** Two hours. Beyond that, today's traffic says nothing. */
export const HORIZON_BLOCKS = 60;
/** k blocks take k ± √k average gaps. So many of those deviations are allowed for. */
const SLOW_BLOCKS_MARGIN = 1;
/** An answer serves until the next block, or until it is this old, or until this much has arrived. */
const FRESH_MS = 10_000;
const FRESH_BYTES = TRANSFER_SPACE / 20;

type Waiting = Pick<PoolEntry, 'size' | 'fee' | 'chunks'>;

export interface Backlog {
  /** Best first. */
  ranked: readonly Waiting[];
  /** Of the next block. */
  height: number;
  setSize: number;
}

export interface Wait {
  priority: FeePriority;
  /** Null if it is beyond the horizon. */
  blocks: number | null;
}

const bytesOf = (entries: readonly Waiting[]): number => entries.reduce((sum, { size }) => sum + size, 0);

/** The templates that would follow one another if nothing arrived. It reads only as far down the pool as they reach. */
function* comingBlocks({ ranked, height, setSize }: Backlog): Generator<Waiting[], never> {
  let candidates: Waiting[] = [];
  for (let read = 0; ;) {
    const taken = selectForBlock(candidates, height, setSize);
    if (bytesOf(taken) + USUAL_TRANSFER_BYTES <= TRANSFER_SPACE && read < ranked.length) {
      const more = ranked.slice(read, read + Math.max(1000, candidates.length));
      candidates = candidates.concat(more);
      read += more.length;
      continue;
    }
    yield taken;
    // Both are in the pool's order.
    let gone = 0;
    candidates = candidates.filter((entry) => {
      if (entry !== taken[gone]) return true;
      gone++;
      return false;
    });
  }
}

/** A payment is in by block k if k blocks hold it, all that they take from before it, and all that outbids it meanwhile. */
function waitsFor(backlog: Backlog, traffic: Traffic): Wait[] {
  const [outbidding, capacity] = [traffic.outbidding(), traffic.capacity()];
  const waits = FEE_PRIORITIES.map((priority): Wait => ({ priority, blocks: null }));
  const ahead = waits.map(() => 0);
  const coming = comingBlocks(backlog);
  for (let k = 1; k <= HORIZON_BLOCKS && waits.some(({ blocks }) => blocks === null); k++) {
    const taken = coming.next().value;
    const gaps = k + SLOW_BLOCKS_MARGIN * Math.sqrt(k);
    waits.forEach((wait, i) => {
      if (wait.blocks !== null) return;
      ahead[i] += bytesOf(taken.filter((entry) => leadOver(entry, wait.priority) >= 0n));
      if (USUAL_TRANSFER_BYTES + ahead[i] + outbidding[i] * gaps <= k * capacity) wait.blocks = k;
    });
  }
  return waits;
}

export class FeeEstimator {
  private readonly traffic: Traffic;
  private answer: { waits: readonly Wait[]; until: number; bytesLeft: number } | undefined;

  /** `now` is in milliseconds, on a clock that never jumps. */
  constructor(
    private readonly backlog: () => Backlog,
    private readonly now: () => number = () => performance.now(),
  ) {
    this.traffic = new Traffic(now);
  }

  /** It sees public transactions only, so its answers show nothing of a stem. */
  static following(chain: Chain, mempool: Mempool): FeeEstimator {
    const estimator = new FeeEstimator(() => {
      const { height, ledger } = chain.nextContext;
      return { ranked: mempool.entries, height, setSize: ledger.set.sizeAt(height) };
    });
    mempool.onAdded.add((entry) => estimator.noteArrival(entry));
    chain.onTipChange.add(({ block }) => estimator.noteBlock(block.size));
    return estimator;
  }

  noteArrival(entry: Waiting): void {
    this.traffic.noteArrival(entry);
    if (this.answer && (this.answer.bytesLeft -= entry.size) < 0) this.answer = undefined;
  }

  /** The caller owes a pool from which the block's transactions have gone. */
  noteBlock(bytes: number): void {
    this.traffic.noteBlock(bytes, bytesOf(comingBlocks(this.backlog()).next().value));
    this.answer = undefined;
  }

  /** Cheapest priority first. */
  waits(): readonly Wait[] {
    if (!this.answer || this.now() > this.answer.until) {
      const waits = waitsFor(this.backlog(), this.traffic);
      this.answer = { waits, until: this.now() + FRESH_MS, bytesLeft: FRESH_BYTES };
    }
    return this.answer.waits;
  }
}
