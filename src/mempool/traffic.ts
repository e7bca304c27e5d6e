// What has lately come into the mempool, and how much the blocks have taken out.
import { BLOCK_SECONDS, FEE_PRIORITIES, MIN_FEE_PER_BYTE } from '../protocol/constants.js';
import type { PoolEntry } from './pool-index.js';
import { TRANSFER_SPACE } from './template.js';

const SLOT_MS = 60_000;
const KEPT_SLOTS = 60;
const RECENT_SLOTS = 9;
/** One flood, however large, is not taken for a habit. */
const LARGEST_BURST_BYTES = 2 * TRANSFER_SPACE;
const KEPT_BLOCKS = 20;
/** A block that leaves this much waiting was as large as its miner would make it. */
const BACKLOG_BYTES = TRANSFER_SPACE / 2;

/** Positive if it pays more for each byte than the priority does, and 0 if as much. */
export const leadOver = ({ fee, size }: Pick<PoolEntry, 'fee' | 'size'>, priority: number): bigint =>
  fee - BigInt(priority * size) * MIN_FEE_PER_BYTE;

/** The median of the latest minutes, which follows a trend and ignores a burst. `minutes` is newest first. */
function steadyRate(minutes: readonly number[]): number {
  const sorted = minutes.slice(0, RECENT_SLOTS).sort((left, right) => left - right);
  return sorted.at((sorted.length - 1) >> 1) ?? 0;
}

/** What minutes brought beyond both their neighbours, spread over those seen: bursts that have come may come again. */
function burstRate(minutes: readonly number[]): number {
  const peaks = minutes.slice(1, -1).map((bytes, i) => bytes - Math.max(minutes[i], minutes[i + 2]));
  const sum = peaks.reduce((total, peak) => total + Math.min(Math.max(peak, 0), LARGEST_BURST_BYTES), 0);
  return sum / Math.max(peaks.length, KEPT_SLOTS / 3);
}

export class Traffic {
  /** By the number of the minute: for each priority, the bytes that came and outbid it. */
  private readonly slots = new Map<number, number[]>();
  private readonly blockBytes: (number | undefined)[] = [];
  private readonly start: number;

  /** `now` is in milliseconds, on a clock that never jumps. */
  constructor(private readonly now: () => number) {
    this.start = now();
  }

  private get slot(): number {
    return Math.floor((this.now() - this.start) / SLOT_MS);
  }

  noteArrival(entry: Pick<PoolEntry, 'fee' | 'size'>): void {
    const { slot, slots } = this;
    const bytes = slots.get(slot) ?? FEE_PRIORITIES.map(() => 0);
    FEE_PRIORITIES.forEach((priority, i) => (bytes[i] += leadOver(entry, priority) > 0n ? entry.size : 0));
    slots.set(slot, bytes);
    for (const old of slots.keys()) if (old < slot - KEPT_SLOTS) slots.delete(old);
  }

  /** `leftBytes` is what a template would hold just after the block. */
  noteBlock(bytes: number, leftBytes: number): void {
    this.blockBytes.push(leftBytes < BACKLOG_BYTES ? undefined : Math.min(bytes, TRANSFER_SPACE));
    if (this.blockBytes.length > KEPT_BLOCKS) this.blockBytes.shift();
  }

  /** For each priority, the bytes that outbid it in the time of an average block. */
  outbidding(): number[] {
    const { slot } = this;
    const past = Array.from({ length: Math.min(slot, KEPT_SLOTS) }, (_, age) => this.slots.get(slot - 1 - age));
    return FEE_PRIORITIES.map((_, i) => {
      const minutes = past.map((bytes) => bytes?.[i] ?? 0);
      return ((steadyRate(minutes) + burstRate(minutes)) * 1000 * BLOCK_SECONDS) / SLOT_MS;
    });
  }

  /** The bytes that miners put in a block when they have the choice. One full block is counted with those seen. */
  capacity(): number {
    const telling = this.blockBytes.filter((bytes) => bytes !== undefined);
    return telling.reduce((sum, bytes) => sum + bytes, TRANSFER_SPACE) / (telling.length + 1);
  }
}
