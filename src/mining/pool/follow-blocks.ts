// Brings the state of the pool's blocks in line with the node's main chain.
import { MAX_HASH_LOOKUPS } from '../../api/methods/blocks.js';
import type { NodeClient } from '../../api/node-client.js';
import { RpcError } from '../../api/rpc-error.js';
import { formatCync } from '../../protocol/amount.js';
import { usableFrom } from '../../protocol/maturity.js';
import { fromHex, toHex } from '../../support/bytes.js';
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

/** For a block above the tip. One that the node lacks may still be on its way there; one that it has set aside has left. */
async function hasLeft({ hash }: PoolBlock, { node, signal }: FollowOptions): Promise<boolean> {
  try {
    return (await node.call('get_block', { hash: fromHex(hash) }, { signal })).confirmations === 0;
  } catch (error) {
    if (error instanceof RpcError) return false;
    throw error;
  }
}

export async function followBlocks(options: FollowOptions): Promise<void> {
  const { ledger, node, logger, signal } = options;
  const enter = (block: PoolBlock, state: PoolBlock['state']): void => {
    if (state === block.state) return;
    ledger.setBlockState(block, state);
    report(logger, block, state);
  };
  const blocks = ledger.blocks();
  let missing: number | undefined;
  while (blocks.length > 0) {
    const part = blocks.splice(0, MAX_HASH_LOOKUPS / 2);
    // One answer gives both a block's place and its depth, so no reorganisation can come between them.
    const heights = part.flatMap(({ height }) => [height, maturesAt(height)]);
    const { hashes } = await node.call('get_block_hashes', { heights }, { signal });
    for (const [i, block] of part.entries()) {
      const [atHeight, atMaturity] = hashes.slice(2 * i);
      const isReplaced = !!atHeight && toHex(atHeight) !== block.hash;
      if (!atHeight && block.state !== 'orphaned' && (await hasLeft(block, options))) enter(block, 'orphaned');
      else if (block.state === 'mature' && !isReplaced && !atMaturity) missing ??= maturesAt(block.height);
      // A node that is behind is not believed about which chain is the main one.
      else if (atHeight && missing === undefined)
        enter(block, isReplaced ? 'orphaned' : atMaturity ? 'mature' : 'immature');
    }
  }
  if (missing !== undefined)
    throw new CoinCyncError(`The node is behind block ${formatCount(missing)}, which we have seen.`);
}
