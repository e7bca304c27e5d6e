// Brings the state of the pool's blocks in line with the node's main chain.
import { MAX_HASH_LOOKUPS } from '../../api/methods/blocks.js';
import type { NodeClient } from '../../api/node-client.js';
import { formatCync } from '../../protocol/amount.js';
import { usableFrom } from '../../protocol/maturity.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { formatCount } from '../../support/text.js';
import type { PoolLedger } from './ledger.js';
import type { PoolBlock } from './records.js';

export interface FollowOptions {
  ledger: PoolLedger;
  node: Pick<NodeClient, 'call'>;
  logger: Logger;
  signal: AbortSignal;
}

/** The tip from which the next block may spend this one's reward. */
const maturesAt = (height: number): number => usableFrom('coinbase', height, undefined) - 1;

function report(logger: Logger, block: PoolBlock, state: PoolBlock['state']): void {
  const { height, hash, reward, fee } = block;
  const name = `Block ${formatCount(height)} (${hash.slice(0, 12)})`;
  if (block.state === 'mature') {
    logger.error(
      `${name} had matured, and a reorganisation has removed it. Its ${formatCync(reward)} is taken back: ` +
        'what was already paid out is set against the later earnings of those who got it',
      { event: 'pool.block_taken_back', height, hash, reward },
    );
  } else if (state === 'orphaned')
    logger.warn(`${name} is not on the main chain, and pays nobody`, {
      event: 'pool.block_orphaned',
      height,
      hash,
      reward,
    });
  else if (state === 'immature')
    logger.info(`${name} is on the main chain again`, { event: 'pool.block_restored', height, hash, reward });
  else
    logger.info(`${name} has matured: ${formatCync(reward - fee)} goes to its miners`, {
      event: 'pool.block_matured',
      height,
      hash,
      reward,
      fee,
    });
}

export async function followBlocks({ ledger, node, logger, signal }: FollowOptions): Promise<void> {
  const blocks = ledger.blocks();
  while (blocks.length > 0) {
    const part = blocks.splice(0, MAX_HASH_LOOKUPS / 2);
    // One answer gives both a block's place and its depth, so no reorganisation can come between them.
    const heights = part.flatMap(({ height }) => [height, maturesAt(height)]);
    const { hashes } = await node.call('get_block_hashes', { heights }, { signal });
    part.forEach((block, i) => {
      const [atHeight, atMaturity] = hashes.slice(2 * i);
      const isReplaced = !!atHeight && toHex(atHeight) !== block.hash;
      if (block.state === 'mature' && !isReplaced && !atMaturity) {
        throw new CoinCyncError(
          `The node is behind block ${formatCount(maturesAt(block.height))}, which we have seen.`,
        );
      }
      // It may still be on its way to the node.
      if (!atHeight) return;
      const state = isReplaced ? 'orphaned' : atMaturity ? 'mature' : 'immature';
      if (state === block.state) return;
      ledger.setBlockState(block, state);
      report(logger, block, state);
    });
  }
}
