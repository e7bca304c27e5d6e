import type { Chain } from '../../chain/chain.js';
import { toHex } from '../../support/bytes.js';
import type { Logger } from '../../support/logger.js';
import { formatCount, plural } from '../../support/text.js';

/** Blocks and refusals that come faster than this are logged at debug level, so that a sync or a flood stays readable. */
const QUIET_MS = 1000;

function throttled(logger: Logger, level: 'info' | 'warn'): (message: string) => void {
  let lastAt = -Infinity;
  return (message) => {
    const now = performance.now();
    logger[now - lastAt < QUIET_MS ? 'debug' : level](message);
    lastAt = now;
  };
}

export function logChainEvents(chain: Chain, logger: Logger): void {
  const logBlock = throttled(logger, 'info');
  const logRefusal = throttled(logger, 'warn');
  chain.onTipChange.add(({ previous, fork, block }) => {
    const depth = previous.header.height - fork.header.height;
    if (depth > 0) {
      logger.warn(`Reorganisation: ${plural(depth, 'block')} after height ${formatCount(fork.header.height)} replaced`);
    }
    const transfers = plural(block.transactions.length - 1, 'transfer');
    logBlock(`Block ${formatCount(block.header.height)} ${toHex(block.hash)}, with ${transfers}`);
  });
  chain.onRefusal.add(({ block, fault }) => logRefusal(`Refused block ${toHex(block.hash)}: ${fault.message}`));
}
