// The rules hold each new block to the checkpoints. This holds to them what is stored already, and the choice of a chain.
import type { Network } from '../protocol/network.js';
import { demand } from '../protocol/rule-error.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';

/**
 * Tells the blocks off the main chain that cannot join it. One below a checkpoint that the chain has passed is such a
 * block, since its branch could win only while it is short, and would then end for good just before that height.
 */
export function strayTest(store: ChainStore): (height: number, hash: Uint8Array) => boolean {
  const { checkpoints } = store.location.network;
  const tipHeight = store.tip().header.height;
  const passed = Math.max(
    ...Object.keys(checkpoints)
      .map(Number)
      .filter((height) => height <= tipHeight),
  );
  return (height, hash) => height <= passed || (height in checkpoints && checkpoints[height] !== toHex(hash));
}

/** The fault must never be stored against a block: the file may be corrected. */
export function checkBranchKeepsCheckpoints(store: ChainStore, fork: ChainEntry, hashes: readonly Uint8Array[]): void {
  const isStray = strayTest(store);
  const strays = hashes.some((hash, position) => isStray(fork.header.height + 1 + position, hash));
  demand(!strays, 'checkpoint', 'its branch leaves out a block that a checkpoint fixes');
}

/** A network file can gain a checkpoint for a height that is stored. */
export function requireCheckpoints(store: ChainStore, network: Network, directory: string): void {
  for (const [height, fixed] of Object.entries(network.checkpoints)) {
    const stored = store.entryAt(Number(height));
    if (!stored || toHex(stored.hash) === fixed) continue;
    throw new CoinCyncError(
      `The chain in ${directory} has block ${toHex(stored.hash)} at height ${formatCount(Number(height))}, ` +
        `and the network file's checkpoint is ${fixed}. If the checkpoint is right, this node is on a fork: ` +
        'move that chain away, or choose another --data-dir, and it will sync again.',
    );
  }
}
