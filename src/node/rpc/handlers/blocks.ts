import type { Handlers } from '../../../api/method.js';
import { type blockMethods, MAX_BATCH_BLOCKS, MAX_BLOCK_RANGE, MAX_HEADERS } from '../../../api/methods/blocks.js';
import { encodeHeader } from '../../../protocol/header.js';
import { encodeKernelBlock } from '../../../protocol/kernel-block.js';
import type { ChainEntry } from '../../../storage/records.js';
import { UsageError } from '../../../support/errors.js';
import type { NodeContext } from '../../context.js';
import { notFound } from '../refusal.js';
import { blockBatch, blockView, kernelBatch } from '../views.js';

export function blockHandlers({ chain }: NodeContext): Handlers<typeof blockMethods> {
  const entryAt = (height: number): ChainEntry =>
    chain.store.entryAt(height) ?? notFound(`Block not found: the tip is at height ${chain.height}.`);
  return {
    get_block_count: () => chain.height + 1,

    get_block_by_height: ({ height }) => blockView(chain, entryAt(height)),

    get_block: ({ hash }) => {
      const entry = chain.store.entry(hash);
      return entry && !entry.isInvalid ? blockView(chain, entry) : notFound('Block not found.');
    },

    get_block_range: ({ start, end }) => {
      if (end < start) throw new UsageError('The end of the range is before its start.');
      const blocks = blockBatch(chain, start, Math.min(end - start + 1, MAX_BLOCK_RANGE)).map((_, i) =>
        blockView(chain, entryAt(start + i)),
      );
      return { start, end: blocks.at(-1)?.height ?? end, count: blocks.length, blocks };
    },

    get_raw_blocks: ({ start_height, max_blocks = MAX_BATCH_BLOCKS }) => ({
      tip_height: chain.height,
      blocks: blockBatch(chain, start_height, max_blocks),
    }),

    get_raw_kernels: ({ start_height, max_blocks = MAX_BATCH_BLOCKS }) => ({
      tip_height: chain.height,
      blocks: kernelBatch(chain, start_height, max_blocks).map(encodeKernelBlock),
    }),

    get_headers: ({ start_height, count = MAX_HEADERS }) => {
      const length = Math.max(0, Math.min(count, chain.height + 1 - start_height));
      const headers = Array.from({ length }, (_, i) => encodeHeader(entryAt(start_height + i).header));
      return { tip_height: chain.height, tip_hash: chain.tip.hash, headers };
    },

    get_block_hashes: ({ heights }) => ({ hashes: heights.map((height) => chain.store.hashAt(height) ?? null) }),
  };
}
