// The compact form in which a wallet reads the chain: Borsh, without proofs. docs/api.md gives the layout.
import type { Point } from '../crypto/point.js';
import type { Scalar } from '../crypto/scalar.js';
import { decodeAll, encodeAll, readB32, type Reader, writeB32, type Writer } from '../protocol/borsh.js';
import { type Header, readHeader, writeHeader } from '../protocol/header.js';
import { type Output, type ParsedTransaction, readOutput, signingHash, writeOutput } from '../protocol/transaction.js';

/** What a view key needs to find spend marks: for each input, its ring's public keys and its responses. */
export interface ScanRings {
  signingHash: Uint8Array;
  inputs: { publicKeys: Point[]; responses: Scalar[] }[];
}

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
  const ringsOf = (): ScanRings => ({
    signingHash: signingHash(tx),
    inputs: tx.inputs.map(({ ring, signature }) => ({
      publicKeys: ring.map(({ publicKey }) => publicKey),
      responses: signature.responses,
    })),
  });
  return {
    txid: tx.txid,
    fee: tx.fee,
    keyImages: tx.inputs.map(({ keyImage }) => keyImage),
    outputs: tx.outputs,
    rings: withRings && tx.inputs.length > 0 ? ringsOf() : undefined,
  };
}

function writeRings(writer: Writer, rings: ScanRings): void {
  writer.b32(rings.signingHash);
  writer.vec(rings.inputs, (_, input) => writer.vec(input.publicKeys, writeB32).vec(input.responses, writeB32));
}

function readRings(reader: Reader): ScanRings {
  return {
    signingHash: reader.b32(),
    inputs: reader.vec(() => ({ publicKeys: reader.vec(readB32), responses: reader.vec(readB32) })),
  };
}

function writeScanTransaction(writer: Writer, tx: ScanTransaction): void {
  writer.b32(tx.txid).u64(tx.fee).vec(tx.keyImages, writeB32).vec(tx.outputs, writeOutput).option(tx.rings, writeRings);
}

function readScanTransaction(reader: Reader): ScanTransaction {
  return {
    txid: reader.b32(),
    fee: reader.u64(),
    keyImages: reader.vec(readB32),
    outputs: reader.vec(readOutput),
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

export function decodeScanBlocks(bytes: Uint8Array): ScanBlock[] {
  return decodeAll(bytes, (reader) =>
    reader.vec(() => ({
      header: readHeader(reader),
      firstTransferOutput: Number(reader.u64()),
      transactions: reader.vec(readScanTransaction),
    })),
  );
}

export function encodeScanTransactions(transactions: readonly ScanTransaction[]): Uint8Array {
  return encodeAll(transactions, (writer) => writer.vec(transactions, writeScanTransaction));
}

export function decodeScanTransactions(bytes: Uint8Array): ScanTransaction[] {
  return decodeAll(bytes, (reader) => reader.vec(readScanTransaction));
}
