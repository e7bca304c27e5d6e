// The list of outputs that Spark spends hide among: docs/spark-protocol.md, section 2.
import { taggedHash } from '../../crypto/hash.js';
import { CHUNK_SIZE, PAIR_BYTES, windowStart } from '../../crypto/spark/window.js';
import { u64Bytes } from '../../support/bytes.js';
import type { OutputPair } from '../spending.js';

export { PAIR_BYTES };

export const LEAST_SET_END = 11;
/** A window may lag the set by this many blocks, unless it is full. */
export const SET_LAG_BLOCKS = 2016;
export const MAX_TRANSFER_CHUNKS = 64;
export const MAX_BLOCK_CHUNKS = 256;

/** No output enters within ten blocks of its own, so a set that holds the blocks up to t answers up to t + 2. */
export interface OutputSet {
  /** How many members the block at this height can spend from. It is 0 up to height 0. */
  sizeAt: (height: number) => number;
  rootAt: (size: number) => Uint8Array;
  /** The members from `start` up to `end`, each as its key and its commitment. */
  pairs: (start: number, end: number) => Uint8Array;
}

export const emptyRoot = (genesisHash: Uint8Array): Uint8Array => taggedHash('spark-empty', genesisHash);

/** root(index + 1), from root(index). */
export function nextRoot(root: Uint8Array, index: number, { publicKey, commitment }: OutputPair): Uint8Array {
  return taggedHash('spark-set', root, u64Bytes(index), publicKey, commitment);
}

/** What the header at this height carries: the root of the set that the block after it can spend from. */
export const headerSetRoot = (set: OutputSet, height: number): Uint8Array => set.rootAt(set.sizeAt(height + 1));

/** The chunks that a window touches, in order. */
export function chunksOfWindow(setEnd: number): number[] {
  const first = Math.floor(windowStart(setEnd) / CHUNK_SIZE);
  return Array.from({ length: Math.ceil(setEnd / CHUNK_SIZE) - first }, (_, i) => first + i);
}
