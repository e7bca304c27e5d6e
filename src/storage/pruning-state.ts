// How much of the main chain is cut, and how much of it was taken on trust.
import type { Snapshot, Table } from '../database/table.js';
import { concatBytes, utf8 } from '../support/bytes.js';
import { encodeNumbers, numberAt } from './records.js';

/** Each is 0 for none. */
export interface Pruning {
  /** Every main-chain block above this height is whole, as is genesis. */
  readonly prunedUpTo: number;
  /** By how much the main chain's cut blocks are smaller than they are whole. */
  readonly bytesSaved: number;
  /** What their kernels take. */
  readonly bytesKept: number;
  /** The proofs of every main-chain block above this height were checked. */
  readonly trustedUpTo: number;
}

export interface PruningProgress extends Pruning {
  /** No block from 1 to here is whole. It trails `prunedUpTo` when kernels were added on top of whole blocks. */
  readonly cutUpTo: number;
}

export const UNPRUNED: PruningProgress = { prunedUpTo: 0, bytesSaved: 0, bytesKept: 0, trustedUpTo: 0, cutUpTo: 0 };

/** What cutting did to one block. */
export interface Cut {
  saved: number;
  kept: number;
}

const PROGRESS = utf8('progress');
const COMPACTION_DUE = utf8('compaction-due');
const trustKey = (hash: Uint8Array): Uint8Array => concatBytes([utf8('trusted'), hash]);

export class PruningState {
  constructor(private readonly table: Table) {}

  read(snapshot?: Snapshot): PruningProgress {
    const stored = this.table.get(PROGRESS, snapshot);
    if (!stored) return UNPRUNED;
    const [prunedUpTo, bytesSaved, bytesKept, trustedUpTo, cutUpTo] = [0, 1, 2, 3, 4].map((field) =>
      numberAt(stored, field),
    );
    return { prunedUpTo, bytesSaved, bytesKept, trustedUpTo, cutUpTo };
  }

  /** Stored, so that a kill between the cutting and the copy does not leave the file large. */
  get isCompactionDue(): boolean {
    return this.table.get(COMPACTION_DUE) !== undefined;
  }

  setCompactionDue(isDue: boolean): void {
    if (isDue) this.table.put(COMPACTION_DUE, new Uint8Array());
    else this.table.remove(COMPACTION_DUE);
  }

  update(change: (before: PruningProgress) => Partial<PruningProgress>): void {
    const before = this.read();
    const { prunedUpTo, bytesSaved, bytesKept, trustedUpTo, cutUpTo } = { ...before, ...change(before) };
    this.table.put(PROGRESS, encodeNumbers(prunedUpTo, bytesSaved, bytesKept, trustedUpTo, cutUpTo));
  }

  /** A block of the main chain is now cut, or a cut one has joined it. */
  gain(height: number, { saved, kept }: Cut): void {
    this.update(({ prunedUpTo, bytesSaved, bytesKept, cutUpTo }) => ({
      prunedUpTo: Math.max(prunedUpTo, height),
      bytesSaved: bytesSaved + saved,
      bytesKept: bytesKept + kept,
      cutUpTo: cutUpTo === height - 1 ? height : cutUpTo,
    }));
  }

  /** The tip leaves the main chain. If it was trusted it keeps a mark, which a later check of the main chain leaves. */
  lose(height: number, hash: Uint8Array, cut: Cut | undefined): void {
    const { prunedUpTo, trustedUpTo } = this.read();
    if (height > prunedUpTo) return;
    if (cut && height <= trustedUpTo) this.table.put(trustKey(hash), new Uint8Array());
    this.update(({ bytesSaved, bytesKept, cutUpTo }) => ({
      prunedUpTo: height - 1,
      bytesSaved: bytesSaved - (cut?.saved ?? 0),
      bytesKept: bytesKept - (cut?.kept ?? 0),
      trustedUpTo: Math.min(trustedUpTo, height - 1),
      cutUpTo: Math.min(cutUpTo, height - 1),
    }));
  }

  /** Removes a side block's mark, and says whether it had one. */
  takeTrustMark(hash: Uint8Array): boolean {
    const isMarked = this.table.get(trustKey(hash)) !== undefined;
    if (isMarked) this.table.remove(trustKey(hash));
    return isMarked;
  }
}
