import type { Chain } from '../../chain/chain.js';
import { toHex } from '../../support/bytes.js';
import type { Log, Logger } from '../../support/logger.js';
import { formatCount, plural } from '../../support/text.js';
import { logUpgrades } from './upgrade-log.js';

/** Blocks and refusals that come faster than this are logged at debug level, so that a sync or a flood stays readable. */
const QUIET_MS = 1000;

function throttled(logger: Logger, level: 'info' | 'warn'): Log {
  let lastAt = -Infinity;
  return (message, event) => {
    const now = performance.now();
    logger[now - lastAt < QUIET_MS ? 'debug' : level](message, event);
    lastAt = now;
  };
}

export function logChainEvents(chain: Chain, logger: Logger): void {
  logUpgrades(chain, logger);
  for (const { hash: bytes, height } of chain.shutOut.marks) {
    const hash = toHex(bytes);
    logger.warn(`Block ${formatCount(height)} ${hash} is invalidated, so this node follows no chain that holds it`, {
      event: 'block.still_invalidated',
      height,
      hash,
    });
  }
  const logBlock = throttled(logger, 'info');
  const logRefusal = throttled(logger, 'warn');
  chain.onTipChange.add(({ previous, fork, block }) => {
    const depth = previous.header.height - fork.header.height;
    if (depth > 0) {
      logger.warn(
        `Reorganisation: ${plural(depth, 'block')} after height ${formatCount(fork.header.height)} replaced`,
        { event: 'chain.reorganised', depth, fork_height: fork.header.height },
      );
    }
    // The tip went back, and no block came.
    if (block.header.height === fork.header.height) return;
    const [height, hash, transfers] = [block.header.height, toHex(block.hash), block.transactions.length - 1];
    logBlock(`Block ${formatCount(height)} ${hash}, with ${plural(transfers, 'transfer')}`, {
      event: 'block.connected',
      height,
      hash,
      transfers,
    });
  });
  chain.onRefusal.add(({ block, fault }) => {
    const [height, hash] = [block.header.height, toHex(block.hash)];
    logRefusal(`Refused block ${hash}: ${fault.message}`, { event: 'block.refused', height, hash, rule: fault.rule });
  });
}
