import { z } from 'zod';
import { bigNatural, hash, hex, natural } from '../fields.js';
import type { MethodTable } from '../method.js';
import { MAX_BATCH_BLOCKS } from './blocks.js';

export const MAX_COUNTED_BLOCKS = 50_000;
export const MAX_OUTPUT_LOOKUPS = 5000;
export const MAX_NULLIFIER_LOOKUPS = 1000;

export const walletSupportMethods = {
  get_scan_batch: {
    summary: 'Blocks from a height on, in the compact form that a wallet scans; none past the tip.',
    access: 'public',
    params: z.strictObject({
      start_height: natural.min(1),
      max_blocks: natural.min(1).max(MAX_BATCH_BLOCKS).optional(),
      with_rings: z.boolean().optional(),
    }),
    result: z.object({ tip_height: natural, tip_hash: hash, blocks: hex }),
  },
  get_output_counts: {
    summary: `How many transfer outputs came before a height, and how many each of up to ${MAX_COUNTED_BLOCKS} blocks from there has.`,
    access: 'public',
    params: z.strictObject({ start_height: natural }),
    result: z.object({ tip_height: natural, tip_hash: hash, before: natural, counts: z.array(natural) }),
  },
  get_outputs: {
    summary: 'Outputs by their index among those of their kind, in chain order from 0.',
    access: 'public',
    params: z.strictObject({
      kind: z.enum(['coinbase', 'transfer']),
      indices: z.array(natural).max(MAX_OUTPUT_LOOKUPS),
    }),
    result: z.object({
      outputs: z.array(
        z.object({ public_key: hash, commitment: hash, height: natural, lock_height: bigNatural.nullable() }),
      ),
    }),
  },
  is_nullifier_spent: {
    summary: 'Whether a key image is on the main chain, and at which height. The mempool does not count.',
    access: 'public',
    params: z.strictObject({ nullifier_hex: hash }),
    result: z.object({ spent: z.boolean(), height: natural.nullable() }),
  },
  get_nullifier_heights: {
    summary: `The height at which each of up to ${MAX_NULLIFIER_LOOKUPS} key images was spent; null if it was not.`,
    access: 'public',
    params: z.strictObject({ nullifiers: z.array(hash).max(MAX_NULLIFIER_LOOKUPS) }),
    result: z.object({ heights: z.array(natural.nullable()) }),
  },
} satisfies MethodTable;
