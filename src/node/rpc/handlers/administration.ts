import type { Handlers } from '../../../api/method.js';
import type { administrationMethods } from '../../../api/methods/administration.js';
import type { NodeResult } from '../../../api/node-methods.js';
import type { Chain, Rechoice } from '../../../chain/chain.js';
import { toHex } from '../../../support/bytes.js';
import { formatCount } from '../../../support/text.js';
import type { NodeContext } from '../../context.js';

type Outcome = NodeResult<'invalidate_block'>;

function statusOf({ store, shutOut }: Chain, hash: Uint8Array): Outcome['status'] {
  const entry = store.entry(hash);
  if (shutOut.errorFor(hash)) return 'invalidated';
  if (!entry) return 'unknown';
  if (entry.isInvalid) return 'invalid';
  return store.isOnMainChain(entry) ? 'main' : 'side';
}

export function administrationHandlers({ chain, logger }: NodeContext): Handlers<typeof administrationMethods> {
  const outcomeOf = (hash: Uint8Array, { previous, fork, tip }: Rechoice): Outcome => ({
    hash,
    status: statusOf(chain, hash),
    disconnected: previous.header.height - fork.header.height,
    connected: tip.header.height - fork.header.height,
    height: tip.header.height,
    tip_hash: tip.hash,
  });
  const tell = (outcome: Outcome, order: 'invalidated' | 'reconsidered'): Outcome => {
    const [hash, { height }] = [toHex(outcome.hash), outcome];
    logger.warn(`The operator has ${order} block ${hash}. The tip is at height ${formatCount(height)}`, {
      event: `block.${order}`,
      hash,
      tip_height: height,
    });
    return outcome;
  };
  return {
    invalidate_block: async ({ hash }) => tell(outcomeOf(hash, await chain.invalidate(hash)), 'invalidated'),
    reconsider_block: async ({ hash }) => tell(outcomeOf(hash, await chain.reconsider(hash)), 'reconsidered'),
    get_invalidated_blocks: () => ({ blocks: [...chain.shutOut.marks] }),
  };
}
