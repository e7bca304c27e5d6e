import { z } from 'zod';
import { bigNatural, hash, hex, natural } from '../fields.js';
import type { MethodTable } from '../method.js';
import { MAX_BATCH_BLOCKS } from './blocks.js';

export const MAX_COUNTED_BLOCKS = 50_000;
export const MAX_OUTPUT_LOOKUPS = 5000;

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
} satisfies MethodTable;
