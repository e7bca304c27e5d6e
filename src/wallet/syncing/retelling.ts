// Blocks that the wallet has scanned, read again from a node and summed up as they were the first time.
import { MAX_BATCH_BLOCKS } from '../../api/methods/blocks.js';
import { toScanTransaction } from '../../api/scan-batch.js';
import { checkTxRoot } from '../../consensus/block-rules.js';
import { decodeBlock } from '../../protocol/block.js';
import { RuleError } from '../../protocol/rule-error.js';
import { toHex } from '../../support/bytes.js';
import { formatCount } from '../../support/text.js';
import { LyingNodeError } from '../checking/lying-node.js';
import type { NodeLink } from '../node-link.js';
import { toldAfter } from '../scanning/accounts.js';
import { checkOutputNumbers, fetchBatch } from '../scanning/batches.js';
import type { HashedBlock } from '../scanning/ledger.js';
import type { Told } from '../state/accounts.js';

/** The blocks between two checkpoints, and what the wallet was told up to each. */
export interface Stretch {
  from: number;
  to: number;
  /** Of block `to`. */
  hash: string;
  before: Told | undefined;
  after: Told;
}

/** Some blocks from that height on, or none past the tip. */
type BlockSource = (height: number) => Promise<HashedBlock[]>;

export interface Reading {
  node: NodeLink;
  withRings: boolean;
  signal: AbortSignal | undefined;
}

/** The form that wallets scan. */
export function scanForm({ node, withRings, signal }: Reading): BlockSource {
  let next: number | undefined;
  return async (height) => {
    const { blocks } = await fetchBatch(node, height, withRings, signal);
    next = checkOutputNumbers(node, blocks, height === 1 ? 0 : next);
    return blocks;
  };
}

/** Whole blocks. A txid is the hash of its transaction, so the header vouches for all but the outputs' numbers. */
export function wholeForm({ node, withRings, signal }: Reading): BlockSource {
  const checked = (bytes: Uint8Array, height: number): HashedBlock => {
    try {
      const block = decodeBlock(bytes);
      checkTxRoot(block);
      const { header, hash, transactions } = block;
      if (header.height === height) {
        const scanned = transactions.map((tx) => toScanTransaction(tx, withRings));
        return { header, hash: toHex(hash), firstTransferOutput: 0, transactions: scanned };
      }
    } catch (error) {
      if (!(error instanceof RuleError)) throw error;
    }
    throw new LyingNodeError(node, `a false copy of block ${formatCount(height)}`);
  };
  return async (height) => {
    const params = { start_height: height, max_blocks: MAX_BATCH_BLOCKS };
    const { blocks } = await node.call('get_raw_blocks', params, { signal });
    return blocks.map((bytes, i) => checked(bytes, height + i));
  };
}

/**
 * What the source tells of each of the stretches, which follow one another. Each sum starts from the wallet's own, so
 * that it differs only where the stretch does. It ends early where the source's chain leaves the wallet's. The hash of a
 * stretch's last block vouches for its other headers only through their links.
 */
export async function* retell(
  stretches: readonly Stretch[],
  source: BlockSource,
  withRings: boolean,
): AsyncGenerator<[Stretch, Told]> {
  let waiting: HashedBlock[] = [];
  let parent: string | undefined;
  for (const stretch of stretches) {
    let told = stretch.before;
    for (let height = stretch.from; height <= stretch.to; height++) {
      if (waiting.length === 0) waiting = (await source(height)).toReversed();
      const block = waiting.pop();
      if (!block || (height === stretch.to && block.hash !== stretch.hash)) return;
      if (parent !== undefined && toHex(block.header.prevHash) !== parent) return;
      parent = block.hash;
      told = toldAfter(told, block, withRings);
    }
    if (told) yield [stretch, told];
  }
}

/** Rings count only if both tellings have them all. */
export function contentDiffers({ before }: Stretch, one: Told, other: Told): boolean {
  const haveRings = [one, other].every(({ rings }) => rings?.cut === (before?.rings?.cut ?? 0));
  return one.bodies !== other.bodies || (haveRings && one.rings?.digest !== other.rings?.digest);
}
