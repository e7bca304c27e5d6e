import type { Ledger } from '../consensus/transfer-context.js';
import type { Point } from '../crypto/point.js';
import type { KernelBlock } from '../protocol/block.js';
import { usableFrom } from '../protocol/maturity.js';
import { MemorySet } from '../protocol/spark/memory-set.js';
import type { OutputPair } from '../protocol/spending.js';
import type { Random } from '../support/random.js';
import { DigestTable } from './digest-table.js';

const SALT_BYTES = 16;

/** The audit's own record of outputs, key images and the set, built from blocks alone. */
export class MemoryLedger implements Ledger {
  readonly set: MemorySet;
  private readonly outputs: DigestTable;
  private readonly keyImages: DigestTable;

  constructor(genesisHash: Uint8Array, random: Random) {
    this.set = new MemorySet(genesisHash);
    this.outputs = new DigestTable(random(SALT_BYTES));
    this.keyImages = new DigestTable(random(SALT_BYTES));
  }

  usableFrom({ publicKey, commitment }: OutputPair): number | undefined {
    return this.outputs.get([publicKey, commitment]);
  }

  isSpent(keyImage: Point): boolean {
    return this.keyImages.get([keyImage]) !== undefined;
  }

  add({ header: { height }, transactions }: KernelBlock): void {
    this.set.add({ transactions });
    for (const [position, { inputs, outputs }] of transactions.entries()) {
      const kind = position === 0 ? 'coinbase' : 'transfer';
      for (const { keyImage } of inputs) this.keyImages.keepLeast([keyImage], height);
      for (const { stealthAddress, commitment, lockHeight } of outputs) {
        this.outputs.keepLeast([stealthAddress, commitment], usableFrom(kind, height, lockHeight));
      }
    }
  }
}
