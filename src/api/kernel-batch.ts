// The form in which a wallet reads transactions of any version: their kernels. docs/api.md gives the layout.
import { encodeAll, type Reader, type Writer, writeU64 } from '../protocol/borsh.js';
import { readKernel, writeKernel } from '../protocol/kernel.js';
import type { Kernel, ParsedTransaction } from '../protocol/transaction.js';
import { MAX_BATCH_BLOCKS } from './methods/blocks.js';
import { readRings, writeRings } from './rings/scan-rings.js';
import {
  checkMemo,
  decodeList,
  readBlockStart,
  readOutputIndex,
  type ScanBlock,
  type ScanTransaction,
  spendsOf,
  toScanTransaction,
  writeBlockStart,
} from './scan-batch.js';

/** A kernel as it is hashed, and as a scan reads it. */
export interface ScanKernel extends ScanTransaction, Omit<Kernel, keyof ScanTransaction> {}

export interface KernelBlock extends ScanBlock {
  transactions: ScanKernel[];
}

export const toScanKernel = (tx: Kernel | ParsedTransaction, withRings: boolean): ScanKernel => ({
  ...toScanTransaction(tx, withRings),
  type: tx.type,
  inputs: tx.inputs,
  extra: tx.extra,
});

function writeScanKernel(writer: Writer, tx: ScanKernel): void {
  writeKernel(writer, tx);
  writer.option(tx.rings, writeRings);
}

function readScanKernel(reader: Reader): ScanKernel {
  const kernel = readKernel(reader);
  for (const output of kernel.outputs) checkMemo(output);
  return { ...kernel, ...spendsOf(kernel), rings: reader.option(readRings) };
}

export function encodeKernelBlocks(blocks: readonly KernelBlock[]): Uint8Array {
  return encodeAll(blocks, (writer) =>
    writer.vec(blocks, (_, block) => {
      writeBlockStart(writer, block);
      writer.option(block.setSize, writeU64).vec(block.transactions, writeScanKernel);
    }),
  );
}

const readKernelBlock = (reader: Reader): KernelBlock => ({
  ...readBlockStart(reader),
  setSize: reader.option(readOutputIndex),
  transactions: reader.vec(readScanKernel),
});

export const decodeKernelBlocks = (bytes: Uint8Array): KernelBlock[] =>
  decodeList(bytes, readKernelBlock, MAX_BATCH_BLOCKS);

export const encodeKernels = (kernels: readonly ScanKernel[]): Uint8Array =>
  encodeAll(kernels, (writer) => writer.vec(kernels, writeScanKernel));

export const decodeKernels = (bytes: Uint8Array): ScanKernel[] => decodeList(bytes, readScanKernel);
