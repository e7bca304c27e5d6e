import { CHUNK_SIZE } from '../../crypto/spark/window.js';
import { concatBytes } from '../../support/bytes.js';
import type { KernelBlock } from '../block.js';
import { usableFrom } from '../maturity.js';
import { emptyRoot, nextRoot, type OutputSet, PAIR_BYTES } from './set.js';

const ROOT_BYTES = 32;

/** Records of one size, in pages, so that the list grows without being copied. */
class Records {
  private readonly pages: Uint8Array[] = [];
  count = 0;

  constructor(private readonly recordBytes: number) {}

  push(record: Uint8Array): void {
    if (this.count % CHUNK_SIZE === 0) this.pages.push(new Uint8Array(CHUNK_SIZE * this.recordBytes));
    this.at(this.count++).set(record);
  }

  at(index: number): Uint8Array {
    if (!(index >= 0 && index < this.count)) throw new RangeError(`the set has no entry ${index}`);
    const start = (index % CHUNK_SIZE) * this.recordBytes;
    return this.pages[Math.floor(index / CHUNK_SIZE)].subarray(start, start + this.recordBytes);
  }
}

/** The set of a chain that only grows, built from its blocks alone. It takes 96 bytes a member. */
export class MemorySet implements OutputSet {
  private readonly members = new Records(PAIR_BYTES);
  private readonly roots = new Records(ROOT_BYTES);
  /** By height, up to two past the last block. */
  private readonly sizes = [0, 0, 0];
  /** By the height at which they enter, in chain order. */
  private readonly waiting = new Map<number, Uint8Array[]>();

  constructor(genesisHash: Uint8Array) {
    this.roots.push(emptyRoot(genesisHash));
  }

  /** The caller owes the blocks in order, from height 1. */
  add({ transactions }: Pick<KernelBlock, 'transactions'>): void {
    const height = this.sizes.length - 2;
    for (const [position, { outputs }] of transactions.entries()) {
      for (const { stealthAddress, commitment, lockHeight } of outputs) {
        const entersAt = usableFrom(position === 0 ? 'coinbase' : 'transfer', height, lockHeight);
        const others = this.waiting.get(entersAt) ?? [];
        others.push(concatBytes([stealthAddress, commitment]));
        this.waiting.set(entersAt, others);
      }
    }
    for (const pair of this.waiting.get(height + 2) ?? []) this.enter(pair);
    this.waiting.delete(height + 2);
    this.sizes.push(this.members.count);
  }

  sizeAt(height: number): number {
    if (height >= this.sizes.length) throw new RangeError(`the set at height ${height} is not known yet`);
    return this.sizes[Math.max(0, height)];
  }

  rootAt(size: number): Uint8Array {
    return this.roots.at(size).slice();
  }

  pairs(start: number, end: number): Uint8Array {
    const pairs = new Uint8Array((end - start) * PAIR_BYTES);
    for (let i = start; i < end; i++) pairs.set(this.members.at(i), (i - start) * PAIR_BYTES);
    return pairs;
  }

  private enter(pair: Uint8Array): void {
    const index = this.members.count;
    const [publicKey, commitment] = [pair.subarray(0, PAIR_BYTES / 2), pair.subarray(PAIR_BYTES / 2)];
    this.roots.push(nextRoot(this.roots.at(index), index, { publicKey, commitment }));
    this.members.push(pair);
  }
}
