import type { NodeResult } from '../../api/node-methods.js';
import type { Chain } from '../../chain/chain.js';
import { WHOLE_BLOCKS } from '../../protocol/kernel-block.js';
import { isAllZero } from '../../support/bytes.js';

type Stats = NodeResult<'get_privacy_stats'>;

/** The `mw_` fields. All are zero at an archive node until CIP-006 is active, but a node may prune any chain. */
export function cutThroughStats({ store, tip, height }: Chain): Pick<Stats, keyof Stats & `mw_${string}`> {
  const { prunedUpTo, bytesSaved, bytesKept } = store.pruning;
  const isInUse = prunedUpTo > 0 || !isAllZero(tip.header.mwKernelRoot);
  const transfersUpTo = (last: number): number => (store.entryAt(last) ?? tip).totals.transfers;
  const buriedUpTo = Math.max(prunedUpTo, height - WHOLE_BLOCKS);
  return {
    mw_kernel_root: tip.header.mwKernelRoot,
    mw_kernels_kept: isInUse ? height + tip.totals.transfers : 0,
    mw_pending_candidates: isInUse ? transfersUpTo(buriedUpTo) - transfersUpTo(prunedUpTo) : 0,
    mw_bytes_saved: bytesSaved,
    mw_compression: bytesSaved > 0 ? bytesSaved / (bytesSaved + bytesKept) : 0,
  };
}
