import type { Network } from '../protocol/network.js';
import type { ChainStore } from '../storage/chain-store.js';
import { toHex } from '../support/bytes.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';

/** The rules hold each new block to the checkpoints, but a network file can gain one for a height that is stored. */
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
