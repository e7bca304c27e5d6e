// The compact form in which a wallet reads the chain: Borsh, without proofs. docs/api.md gives the layout.
import type { Point } from '../crypto/point.js';
import { decodeAll, encodeAll, readB32, type Reader, writeB32, type Writer } from '../protocol/borsh.js';
import { MAX_BLOCK_BYTES, MAX_INPUTS, MAX_OUTPUTS, MEMO_BYTES } from '../protocol/constants.js';
import { type Header, readHeader, writeHeader } from '../protocol/header.js';
import { demand } from '../protocol/rule-error.js';
import { type Output, type ParsedTransaction, readOutput, writeOutput } from '../protocol/transaction.js';
import { LAST_TIME } from './fields.js';
import { MAX_BATCH_BLOCKS, MAX_BATCH_BYTES } from './methods/blocks.js';
import { readRings, type ScanRings, scanRingsOf, writeRings } from './rings/scan-rings.js';

/** A batch ends with the block that takes it past its size. The second block is room to spare. */
const MAX_SCAN_BYTES = MAX_BATCH_BYTES + 2 * MAX_BLOCK_BYTES;
/** Beyond any chain, and low enough that a wallet can count on from it exactly. */
const MAX_OUTPUT_INDEX = 2 ** 48;

export interface ScanTransaction {
  txid: Uint8Array;
  fee: bigint;
  keyImages: Point[];
  outputs: Output[];
  rings: ScanRings | undefined;
}

export interface ScanBlock {
  header: Header;
  /** The index, among the chain's transfer outputs, of this block's first. A coinbase's index is its height − 1. */
  firstTransferOutput: number;
  /** The coinbase comes first. */
  transactions: ScanTransaction[];
}

export function toScanTransaction(tx: ParsedTransaction, withRings: boolean): ScanTransaction {
  return {
    txid: tx.txid,
    fee: tx.fee,
    keyImages: tx.inputs.map(({ keyImage }) => keyImage),
    outputs: tx.outputs,
    rings: withRings && tx.version === 1 && tx.inputs.length > 0 ? scanRingsOf(tx) : undefined,
  };
}

function writeScanTransaction(writer: Writer, tx: ScanTransaction): void {
  writer.b32(tx.txid).u64(tx.fee).vec(tx.keyImages, writeB32).vec(tx.outputs, writeOutput).option(tx.rings, writeRings);
}

function readScanOutput(reader: Reader): Output {
  const output = readOutput(reader);
  demand(output.encryptedMemo.length <= MEMO_BYTES, 'encoding', 'a memo is too long');
  return output;
}

function readScanTransaction(reader: Reader): ScanTransaction {
  return {
    txid: reader.b32(),
    fee: reader.u64(),
    keyImages: reader.vec(readB32, MAX_INPUTS),
    outputs: reader.vec(readScanOutput, MAX_OUTPUTS),
    rings: reader.option(readRings),
  };
}

export function encodeScanBlocks(blocks: readonly ScanBlock[]): Uint8Array {
  return encodeAll(blocks, (writer) =>
    writer.vec(blocks, (_, block) => {
      writeHeader(writer, block.header);
      writer.u64(block.firstTransferOutput).vec(block.transactions, writeScanTransaction);
    }),
  );
}

/** A wallet stores these numbers, so one that it could not read back or show must not get in. */
function readScanBlock(reader: Reader): ScanBlock {
  const header = readHeader(reader);
  const firstTransferOutput = Number(reader.u64());
  demand(header.timestamp <= LAST_TIME, 'timestamp', 'the timestamp is out of range');
  demand(firstTransferOutput <= MAX_OUTPUT_INDEX, 'encoding', 'the index of an output is out of range');
  return { header, firstTransferOutput, transactions: reader.vec(readScanTransaction) };
}

function decodeList<T>(bytes: Uint8Array, item: (reader: Reader) => T, limit?: number): T[] {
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
