import { encodeKernelBlocks, encodeKernels } from '../../../api/kernel-batch.js';
import type { Handlers } from '../../../api/method.js';
import { MAX_BATCH_BLOCKS } from '../../../api/methods/blocks.js';
import { MAX_COUNTED_BLOCKS, type walletSupportMethods } from '../../../api/methods/wallet-support.js';
import type { NodeResult } from '../../../api/node-methods.js';
import { encodeScanBlocks, encodeScanTransactions } from '../../../api/scan-batch.js';
import { CHUNK_SIZE, windowStart } from '../../../crypto/spark/window.js';
import { RING_VERSION } from '../../../protocol/rings/format.js';
import type { NodeContext } from '../../context.js';
import { notFound } from '../refusal.js';
import {
  hasSetRoot,
  kernelBlocks,
  mempoolKernels,
  refuseCutRings,
  refuseOlderScan,
  ringsCutUpTo,
} from '../scan-views.js';

export function walletSupportHandlers({ chain, mempool }: NodeContext): Handlers<typeof walletSupportMethods> {
  const tip = (): { tip_height: number; tip_hash: Uint8Array } => ({
    tip_height: chain.height,
    tip_hash: chain.tip.hash,
  });
  const spentAt = (keyImage: Uint8Array): number | null => chain.store.ledger.spentAt(keyImage) ?? null;
  const setSize = (): number => chain.store.ledger.set.sizeAt(chain.height + 1);
  const membersBetween = (start: number, end: number): NodeResult<'get_set_members'> => {
    const { set } = chain.store.ledger;
    const root = start <= setSize() ? set.rootAt(start) : undefined;
    if (!root) return notFound(`The set has only ${setSize()} members.`);
    return { start_root: root, members: set.pairs(start, Math.min(end, setSize())) };
  };
  return {
    get_scan_batch: ({ start_height, max_blocks = MAX_BATCH_BLOCKS, with_rings = false }) => {
      // Past the tip too: an empty answer would tell an older wallet that it is up to date.
      if (hasSetRoot((chain.store.entryAt(start_height) ?? chain.tip).header)) refuseOlderScan('get_kernel_batch');
      const blocks = kernelBlocks(chain, start_height, max_blocks, with_rings).filter(
        ({ header }) => !hasSetRoot(header),
      );
      const cutUpTo = with_rings ? ringsCutUpTo(blocks) : undefined;
      return cutUpTo === undefined ? { ...tip(), blocks: encodeScanBlocks(blocks) } : refuseCutRings(cutUpTo);
    },

    get_kernel_batch: ({ start_height, max_blocks = MAX_BATCH_BLOCKS, with_rings = false }) => {
      const blocks = kernelBlocks(chain, start_height, max_blocks, with_rings);
      const cutUpTo = with_rings ? ringsCutUpTo(blocks) : undefined;
      return {
        ...tip(),
        blocks: encodeKernelBlocks(blocks),
        ...(cutUpTo !== undefined && { rings_cut_up_to: cutUpTo }),
      };
    },

    get_mempool_kernels: ({ cursor = 0, with_rings = false }) => {
      const { kernels, next } = mempoolKernels(mempool, cursor, with_rings);
      return { transactions: encodeKernels(kernels), next_cursor: next };
    },

    get_set_members: ({ start, count }) => membersBetween(start, start + count),

    get_set_window: ({ set_end }) => {
      if (set_end > setSize()) notFound(`The set has only ${setSize()} members.`);
      return membersBetween(windowStart(set_end), Math.ceil(set_end / CHUNK_SIZE) * CHUNK_SIZE);
    },

    get_mempool_scan: ({ cursor = 0, with_rings = false }) => {
      const { kernels, next } = mempoolKernels(mempool, cursor, with_rings);
      const hasNewer = kernels.some(({ version }) => version !== RING_VERSION);
      if (hasNewer || hasSetRoot(chain.tip.header)) refuseOlderScan('get_mempool_kernels');
      return { transactions: encodeScanTransactions(kernels), next_cursor: next };
    },

    get_output_counts: ({ start_height }) => {
      const [before] = chain.store.transferOutputTotals(Math.min(Math.max(0, start_height - 1), chain.height), 1);
      const totals = chain.store.transferOutputTotals(start_height, MAX_COUNTED_BLOCKS);
      return { ...tip(), before, counts: totals.map((total, i) => total - (i === 0 ? before : totals[i - 1])) };
    },

    get_outputs: ({ kind, indices }) => ({
      outputs: indices.map((index) => {
        const { publicKey, commitment, height, lockHeight } =
          chain.store.ledger.output(kind, index) ?? notFound(`The chain has no ${kind} output ${index}.`);
        return { public_key: publicKey, commitment, height, lock_height: lockHeight ?? null };
      }),
    }),

    is_nullifier_spent: ({ nullifier_hex }) => {
      const height = spentAt(nullifier_hex);
      return { spent: height !== null, height };
    },

    get_nullifier_heights: ({ nullifiers }) => ({ heights: nullifiers.map(spentAt) }),
  };
}
