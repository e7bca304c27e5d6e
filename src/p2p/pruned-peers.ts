// What a node promises of its old blocks, and how peers read that: docs/network.md, "Peers that have pruned".
import type { Chain } from '../chain/chain.js';
import { WHOLE_BLOCKS } from '../protocol/kernel-block.js';
import type { Claim } from './messages.js';
import type { Peer } from './peer.js';

/** The first release shows no words of a peer but its agent. */
export const PRUNED_ADVICE = ' PRUNED: old blocks must come from another node';

export const hasPruned = ({ store }: Chain): boolean => store.pruning.prunedUpTo > 0;

/** Our `wholeBlocks`. Just after a sync from kernels there are fewer, told in steps so that few notices are needed. */
export function promisedWholeBlocks(chain: Chain): number {
  if (!hasPruned(chain)) return chain.isPruning ? WHOLE_BLOCKS : 0;
  const whole = Math.max(1, chain.height - chain.store.pruning.prunedUpTo);
  return whole >= WHOLE_BLOCKS ? WHOLE_BLOCKS : 2 ** Math.floor(Math.log2(whole));
}

/** By its own word. */
export function lacksWholeBlock({ features: { wholeBlocks }, claim }: Peer, height: number): boolean {
  return wholeBlocks > 0 && height <= claim.height - wholeBlocks;
}

/**
 * A peer that knows nothing of pruning asks whoever claims more work, and drops whoever then has no blocks for it. So
 * it must hear of none while we lack the block after its tip.
 */
export function wouldAskInVain(chain: Chain, { features, claim }: Peer): boolean {
  if (features.kernels > 0 || !hasPruned(chain)) return false;
  const { store } = chain;
  const itsTip = store.entry(claim.hash);
  const shared = itsTip ? store.branchTo(itsTip, WHOLE_BLOCKS).fork.header.height : claim.height;
  return shared < store.pruning.prunedUpTo;
}

/** The work of genesis alone. The height is our real one, which an operator can see to be moving on. */
export function emptyClaim({ store, height, tip }: Chain): Claim {
  const { hash, work } = store.entryAt(0) ?? tip;
  return { hash, height, work };
}
