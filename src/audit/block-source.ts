import { decodeBlock, type KernelBlock } from '../protocol/block.js';
import { decodeKernelBlock, encodeKernelBlock, isWholeBlock } from '../protocol/kernel-block.js';

/** What a source may tell beside its blocks. It serves progress and messages, and never a verdict. */
export interface SourceHints {
  /** About how many blocks there are, once the first has been given. */
  expectedBlocks?: number;
  /** Where the block given last came from, such as `line 7`. */
  place?: string;
}

/** An encoded block, or what is left of a pruned one. */
export type SourcedBlock = Uint8Array | { kernels: Uint8Array };

/** In order, from height 1. */
export type BlockSource = (AsyncIterable<SourcedBlock> | Iterable<SourcedBlock>) & SourceHints;

export const bytesOf = (block: SourcedBlock): Uint8Array => (block instanceof Uint8Array ? block : block.kernels);

export const decodeSourced = (block: SourcedBlock): KernelBlock =>
  block instanceof Uint8Array ? decodeBlock(block) : decodeKernelBlock(block.kernels);

export const encodeSourced = (block: KernelBlock): SourcedBlock =>
  isWholeBlock(block) ? block.bytes : { kernels: encodeKernelBlock(block) };
