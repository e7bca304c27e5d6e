// The compact form in which a wallet reads the chain: Borsh, without proofs. docs/api.md gives the layout.
// This encoding holds only version 1. kernel-batch.ts has the one for all versions.
import type { Point } from '../crypto/point.js';
import { decodeAll, encodeAll, readB32, type Reader, writeB32, type Writer } from '../protocol/borsh.js';
import { MAX_BLOCK_BYTES, MAX_INPUTS, MAX_OUTPUTS, MEMO_BYTES } from '../protocol/constants.js';
import { type Header, readHeader, writeHeader } from '../protocol/header.js';
import { RING_VERSION } from '../protocol/rings/format.js';
import { demand } from '../protocol/rule-error.js';
import { SPARK_VERSION } from '../protocol/spark/format.js';
import {
  type Kernel,
  type Output,
  type ParsedTransaction,
  readOutput,
  type TxVersion,
  writeOutput,
} from '../protocol/transaction.js';
import { LAST_TIME } from './fields.js';
import { MAX_BATCH_BLOCKS, MAX_BATCH_BYTES } from './methods/blocks.js';
import { readRings, type ScanRings, scanRingsOf, writeRings } from './rings/scan-rings.js';

/** A batch ends with the block that takes it past its size. The second block is room to spare. */
const MAX_SCAN_BYTES = MAX_BATCH_BYTES + 2 * MAX_BLOCK_BYTES;
/** Beyond any chain, and low enough that a wallet can count on from it exactly. */
const MAX_OUTPUT_INDEX = 2 ** 48;

export interface ScanTransaction {
  txid: Uint8Array;
  version: TxVersion;
  fee: bigint;
  keyImages: Point[];
  /** Beside `keyImages`, in version 2. */
  spendMarks?: Uint8Array[] | undefined;
  outputs: Output[];
  rings: ScanRings | undefined;
}

export interface ScanBlock {
  header: Header;
  /** The index, among the chain's transfer outputs, of this block's first. A coinbase's index is its height − 1. */
  firstTransferOutput: number;
  /** That of the set whose root the header carries, if it carries one. */
  setSize?: number | undefined;
  /** The coinbase comes first. */
  transactions: ScanTransaction[];
}

export const spendsOf = ({ version, inputs }: Kernel): Pick<ScanTransaction, 'keyImages' | 'spendMarks'> => ({
  keyImages: inputs.map(({ keyImage }) => keyImage),
  spendMarks: version === SPARK_VERSION ? inputs.flatMap(({ spendMark }) => (spendMark ? [spendMark] : [])) : undefined,
});

/** Whether the whole transaction has rings, in which a view key finds its spend marks. */
export const spendsFromRings = (tx: Pick<ScanTransaction, 'version' | 'keyImages'>): boolean =>
  tx.version === RING_VERSION && tx.keyImages.length > 0;

/** A kernel has no rings to give. */
export function toScanTransaction(tx: Kernel | ParsedTransaction, withRings: boolean): ScanTransaction {
  return {
    txid: tx.txid,
    version: tx.version,
    fee: tx.fee,
    ...spendsOf(tx),
    outputs: tx.outputs,
    rings:
      withRings && 'bytes' in tx && tx.version === RING_VERSION && tx.inputs.length > 0 ? scanRingsOf(tx) : undefined,
  };
}

function writeScanTransaction(writer: Writer, tx: ScanTransaction): void {
  writer.b32(tx.txid).u64(tx.fee).vec(tx.keyImages, writeB32).vec(tx.outputs, writeOutput).option(tx.rings, writeRings);
}

export function checkMemo(output: Output): Output {
  demand(output.encryptedMemo.length <= MEMO_BYTES, 'encoding', 'a memo is too long');
  return output;
}

function readScanTransaction(reader: Reader): ScanTransaction {
  return {
    txid: reader.b32(),
    version: RING_VERSION,
    fee: reader.u64(),
    keyImages: reader.vec(readB32, MAX_INPUTS),
    outputs: reader.vec(() => checkMemo(readOutput(reader)), MAX_OUTPUTS),
    rings: reader.option(readRings),
  };
}

type BlockStart = Pick<ScanBlock, 'header' | 'firstTransferOutput'>;

export function writeBlockStart(writer: Writer, { header, firstTransferOutput }: BlockStart): void {
  writeHeader(writer, header);
  writer.u64(firstTransferOutput);
}

export function encodeScanBlocks(blocks: readonly ScanBlock[]): Uint8Array {
  return encodeAll(blocks, (writer) =>
    writer.vec(blocks, (_, block) => {
      writeBlockStart(writer, block);
      writer.vec(block.transactions, writeScanTransaction);
    }),
  );
}

export function readOutputIndex(reader: Reader): number {
  const index = Number(reader.u64());
  demand(index <= MAX_OUTPUT_INDEX, 'encoding', 'the index of an output is out of range');
  return index;
}

/** A wallet stores these numbers, so one that it could not read back or show must not get in. */
export function readBlockStart(reader: Reader): BlockStart {
  const header = readHeader(reader);
  demand(header.timestamp <= LAST_TIME, 'timestamp', 'the timestamp is out of range');
  return { header, firstTransferOutput: readOutputIndex(reader) };
}

function readScanBlock(reader: Reader): ScanBlock {
  return { ...readBlockStart(reader), transactions: reader.vec(readScanTransaction) };
}

export function decodeList<T>(bytes: Uint8Array, item: (reader: Reader) => T, limit?: number): T[] {
  demand(bytes.length <= MAX_SCAN_BYTES, 'encoding', 'a scan batch is too large');
  return decodeAll(bytes, (reader) => reader.vec(item, limit));
}

export function decodeScanBlocks(bytes: Uint8Array): ScanBlock[] {
  return decodeList(bytes, readScanBlock, MAX_BATCH_BLOCKS);
}

export function encodeScanTransactions(transactions: readonly ScanTransaction[]): Uint8Array {
  return encodeAll(transactions, (writer) => writer.vec(transactions, writeScanTransaction));
}

export function decodeScanTransactions(bytes: Uint8Array): ScanTransaction[] {
  return decodeList(bytes, readScanTransaction);
}
