// A block without its proofs, as bytes: its header, the size of the whole block, and its kernels.
import { formatCount } from '../support/text.js';
import type { KernelBlock, ParsedBlock } from './block.js';
import { decodeAll, encodeAll, type Reader, type Writer } from './borsh.js';
import { MAX_BLOCK_BYTES } from './constants.js';
import { headerHash, readHeader, writeHeader } from './header.js';
import { readKernel, writeKernel } from './kernel.js';
import { demand } from './rule-error.js';

/** A pruned node keeps this many of the newest blocks whole. */
export const WHOLE_BLOCKS = 2016;

export type KernelBody = Pick<KernelBlock, 'size' | 'transactions'>;

export const isWholeBlock = (block: KernelBlock): block is ParsedBlock => 'bytes' in block;

export function writeKernelBody(writer: Writer, { size, transactions }: KernelBody): void {
  writer.u32(size).vec(transactions, writeKernel);
}

export function readKernelBody(reader: Reader): KernelBody {
  return { size: reader.u32(), transactions: reader.vec(readKernel) };
}

export function writeKernelBlock(writer: Writer, block: KernelBlock): void {
  writeHeader(writer, block.header);
  writeKernelBody(writer, block);
}

export function readKernelBlock(reader: Reader): KernelBlock {
  const header = readHeader(reader);
  return { header, hash: headerHash(header), ...readKernelBody(reader) };
}

export const encodeKernelBlock = (block: KernelBlock): Uint8Array => encodeAll(block, writeKernelBlock);

/** Every transfer shrinks when it is cut, so the limit of a whole block holds here too. */
export function decodeKernelBlock(bytes: Uint8Array): KernelBlock {
  demand(bytes.length <= MAX_BLOCK_BYTES, 'block-size', `a block has at most ${formatCount(MAX_BLOCK_BYTES)} bytes`);
  return decodeAll(bytes, readKernelBlock);
}
