// The main chain's outputs, key images, transaction index and set, and how a block is added to them and taken off again.
import { transfersOf } from '../consensus/totals.js';
import type { Ledger } from '../consensus/transfer-context.js';
import type { Point } from '../crypto/point.js';
import type { KernelBlock } from '../protocol/block.js';
import type { OutputKind } from '../protocol/constants.js';
import { isWholeBlock } from '../protocol/kernel-block.js';
import { usableFrom } from '../protocol/maturity.js';
import type { OutputPair } from '../protocol/spending.js';
import { keyImagesOf, type Output } from '../protocol/transaction.js';
import type { Table, VersionedDatabase } from '../database/database.js';
import { DraftTable, type KeyedTable } from '../database/draft-table.js';
import {
  type ChainEntry,
  decodeStoredOutput,
  encodeNumbers,
  encodeStoredOutput,
  numberAt,
  outputKey,
  type StoredOutput,
} from './records.js';
import type { SetTables } from './set-tables.js';

export interface TransactionPlace {
  height: number;
  /** Where its bytes stand in the block's. Both are 0 if the block was cut when it was connected. */
  offset: number;
  length: number;
}

/** LMDB copies a key before it returns, so one buffer serves every look-up. */
const pairKeyBuffer = new Uint8Array(64);

function pairKey({ publicKey, commitment }: OutputPair): Uint8Array {
  pairKeyBuffer.set(publicKey);
  pairKeyBuffer.set(commitment, 32);
  return pairKeyBuffer;
}

/** A wrong "absent" would refuse a valid block or let a coin be spent twice, so it is confirmed. */
function numberUnder(table: KeyedTable, key: Uint8Array): number | undefined {
  const stored = table.peek(key);
  if (stored) return numberAt(stored);
  table.confirmAbsent(key);
  return undefined;
}

function indexedOutputs(block: KernelBlock, entry: ChainEntry): { kind: OutputKind; index: number; output: Output }[] {
  const outputs = transfersOf(block).flatMap((tx) => tx.outputs);
  const first = entry.totals.transferOutputs - outputs.length;
  return [
    { kind: 'coinbase', index: block.header.height - 1, output: block.transactions[0].outputs[0] },
    ...outputs.map((output, i) => ({ kind: 'transfer' as const, index: first + i, output })),
  ];
}

function spanOf(block: KernelBlock, position: number): [offset: number, length: number] {
  if (!isWholeBlock(block)) return [0, 0];
  const { bytes } = block.transactions[position];
  return [bytes.byteOffset - block.bytes.byteOffset, bytes.length];
}

/** How many records of the block go under keys that look random, and so each to a page of its own. */
export const scatteredWritesOf = ({ transactions }: KernelBlock): number =>
  transactions.reduce((count, { inputs, outputs }) => count + 1 + inputs.length + outputs.length, 0);

export class LedgerTables implements Ledger {
  private readonly transactions: KeyedTable;
  private readonly keyImages: KeyedTable;
  private readonly pairs: KeyedTable;
  private readonly outputs: KeyedTable;

  constructor(
    private readonly database: VersionedDatabase,
    /** It runs ten blocks ahead, so a draft needs no copy of it. */
    readonly set: SetTables,
    through: (table: Table) => KeyedTable = (table) => table,
  ) {
    this.transactions = through(database.table('transactions'));
    this.keyImages = through(database.table('key-images'));
    this.pairs = through(database.table('ring-members'));
    this.outputs = through(database.table('outputs'));
  }

  /** The ledger as it will be with the block added. It holds whether or not the block has meanwhile been written. */
  draftWith(block: KernelBlock, entry: ChainEntry): LedgerTables {
    const draft = new LedgerTables(this.database, this.set, (table) => new DraftTable(table));
    draft.index(block, entry);
    return draft;
  }

  /** Whether the main chain's block of that height has been added. */
  hasBlockAt(height: number): boolean {
    return height === 0 || this.output('coinbase', height - 1) !== undefined;
  }

  usableFrom(pair: OutputPair): number | undefined {
    return numberUnder(this.pairs, pairKey(pair));
  }

  isSpent(keyImage: Point): boolean {
    return this.spentAt(keyImage) !== undefined;
  }

  spentAt(keyImage: Point): number | undefined {
    return numberUnder(this.keyImages, keyImage);
  }

  output(kind: OutputKind, index: number): StoredOutput | undefined {
    const stored = this.outputs.get(outputKey(kind, index));
    return stored && decodeStoredOutput(stored);
  }

  placeOf(txid: Uint8Array): TransactionPlace | undefined {
    const stored = this.transactions.get(txid);
    if (!stored) return undefined;
    const [height, offset, length] = [0, 1, 2].map((field) => numberAt(stored, field));
    return { height, offset, length };
  }

  /** Genesis has a transaction to look up, and no output. */
  indexTransactions(block: KernelBlock): void {
    for (const [position, { txid }] of block.transactions.entries()) {
      this.transactions.put(txid, encodeNumbers(block.header.height, ...spanOf(block, position)));
    }
  }

  add(block: KernelBlock, entry: ChainEntry): void {
    this.index(block, entry);
    this.set.add(block);
  }

  remove(block: KernelBlock, entry: ChainEntry): void {
    this.set.remove(block);
    for (const { kind, index } of indexedOutputs(block, entry).reverse()) {
      const stored = this.output(kind, index);
      if (!stored) throw this.database.damaged(`an output of block ${block.header.height} is missing`);
      if (stored.earlierUsableFrom === undefined) this.pairs.remove(pairKey(stored));
      else this.pairs.put(pairKey(stored), encodeNumbers(stored.earlierUsableFrom));
      this.outputs.remove(outputKey(kind, index));
    }
    for (const { txid, inputs } of block.transactions) {
      this.transactions.remove(txid);
      for (const { keyImage } of inputs) this.keyImages.remove(keyImage);
    }
  }

  private index(block: KernelBlock, entry: ChainEntry): void {
    const { height } = block.header;
    this.indexTransactions(block);
    for (const keyImage of keyImagesOf(block.transactions)) {
      this.keyImages.put(keyImage, encodeNumbers(height));
    }
    for (const { kind, index, output } of indexedOutputs(block, entry)) {
      const { stealthAddress: publicKey, commitment, lockHeight } = output;
      const earlier = this.pairs.peek(pairKey({ publicKey, commitment }));
      const earlierUsableFrom = earlier && numberAt(earlier);
      const stored: StoredOutput = { publicKey, commitment, height, lockHeight, earlierUsableFrom };
      this.outputs.put(outputKey(kind, index), encodeStoredOutput(stored));
      const earliest = Math.min(usableFrom(kind, height, lockHeight), earlierUsableFrom ?? Infinity);
      this.pairs.put(pairKey(stored), encodeNumbers(earliest));
    }
  }
}
