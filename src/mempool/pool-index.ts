// The mempool in memory: a summary of each transaction, by txid, by key image and by fee per byte.
import { chunksTouchedBy, setClaimsOf } from '../consensus/set-proofs.js';
import { kernelHash } from '../protocol/kernel.js';
import type { ParsedTransaction } from '../protocol/transaction.js';
import { formOf, type SpendForm } from '../protocol/transfer-size.js';
import type { PooledRecord } from '../storage/mempool-store.js';
import { toHex } from '../support/bytes.js';

export interface PoolEntry extends Omit<PooledRecord, 'bytes'> {
  readonly id: string;
  readonly kernelHash: Uint8Array;
  readonly type: number;
  readonly size: number;
  readonly fee: bigint;
  readonly keyImages: readonly string[];
  readonly outputCount: number;
  readonly form: SpendForm;
  /** The chunks of the set of outputs that its proofs are over, if any. */
  readonly chunks: readonly number[];
  /** The least size of that set which an input names, and Infinity if none does. */
  readonly smallestSet: number;
  /** The first height at which all that it hides among was usable. */
  usableFrom: number;
  /** Set until they are on disk. */
  unsavedBytes: Uint8Array | undefined;
  saved: Promise<void>;
}

export function summarise(
  tx: ParsedTransaction,
  arrival: Pick<PoolEntry, 'seenAtHeight' | 'sequence' | 'isStem' | 'isUnheard' | 'usableFrom'>,
): PoolEntry {
  return {
    ...arrival,
    txid: tx.txid,
    id: toHex(tx.txid),
    kernelHash: kernelHash(tx),
    type: tx.type,
    size: tx.bytes.length,
    fee: tx.fee,
    keyImages: tx.inputs.map(({ keyImage }) => toHex(keyImage)),
    outputCount: tx.outputs.length,
    form: formOf(tx),
    chunks: [...chunksTouchedBy([tx])],
    smallestSet: Math.min(...setClaimsOf(tx).map(({ setEnd }) => setEnd)),
    unsavedBytes: undefined,
    saved: Promise.resolve(),
  };
}

/** Whether `entry` pays more for each byte than `other`, or as much and came first. */
export function outranks(entry: PoolEntry, other: PoolEntry): boolean {
  const lead = entry.fee * BigInt(other.size) - other.fee * BigInt(entry.size);
  return lead === 0n ? entry.sequence < other.sequence : lead > 0n;
}

export class PoolIndex {
  private readonly byId = new Map<string, PoolEntry>();
  private readonly byKeyImage = new Map<string, PoolEntry>();
  private readonly order: PoolEntry[] = [];
  private totalBytes = 0;

  /** Best first. */
  get ranked(): readonly PoolEntry[] {
    return this.order;
  }

  get bytes(): number {
    return this.totalBytes;
  }

  get(id: string): PoolEntry | undefined {
    return this.byId.get(id);
  }

  spenderOf(keyImage: string): PoolEntry | undefined {
    return this.byKeyImage.get(keyImage);
  }

  add(entry: PoolEntry): void {
    this.order.splice(this.rankOf(entry), 0, entry);
    this.byId.set(entry.id, entry);
    for (const keyImage of entry.keyImages) this.byKeyImage.set(keyImage, entry);
    this.totalBytes += entry.size;
  }

  /** Returns whether it was there. */
  delete(entry: PoolEntry): boolean {
    if (this.byId.get(entry.id) !== entry) return false;
    this.order.splice(this.order.indexOf(entry, this.rankOf(entry)), 1);
    this.byId.delete(entry.id);
    for (const keyImage of entry.keyImages) this.byKeyImage.delete(keyImage);
    this.totalBytes -= entry.size;
    return true;
  }

  /** How many entries outrank this one. */
  private rankOf(entry: PoolEntry): number {
    let [low, high] = [0, this.order.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (outranks(this.order[middle], entry)) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
