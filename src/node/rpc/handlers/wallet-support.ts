import type { Handlers } from '../../../api/method.js';
import { MAX_BATCH_BLOCKS } from '../../../api/methods/blocks.js';
import { MAX_COUNTED_BLOCKS, type walletSupportMethods } from '../../../api/methods/wallet-support.js';
import { encodeScanBlocks, toScanTransaction } from '../../../api/scan-batch.js';
import { decodeBlock } from '../../../protocol/block.js';
import type { NodeContext } from '../../context.js';
import { notFound } from '../refusal.js';
import { blockBatch } from '../views.js';

export function walletSupportHandlers({ chain }: NodeContext): Handlers<typeof walletSupportMethods> {
  const tip = (): { tip_height: number; tip_hash: Uint8Array } => ({
    tip_height: chain.height,
    tip_hash: chain.tip.hash,
  });
  const spentAt = (keyImage: Uint8Array): number | null => chain.store.ledger.spentAt(keyImage) ?? null;
  return {
    get_scan_batch: ({ start_height, max_blocks = MAX_BATCH_BLOCKS, with_rings = false }) => {
      const blocks = blockBatch(chain, start_height, max_blocks).map(decodeBlock);
      const outputsBefore = chain.store.transferOutputTotals(start_height - 1, blocks.length + 1);
      const scanBlocks = blocks.map(({ header, transactions }, i) => ({
        header,
        firstTransferOutput: outputsBefore[i],
        transactions: transactions.map((tx) => toScanTransaction(tx, with_rings)),
      }));
      return { ...tip(), blocks: encodeScanBlocks(scanBlocks) };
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
