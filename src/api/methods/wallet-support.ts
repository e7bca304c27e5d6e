import { z } from 'zod';
import { bigNatural, hash, hex, natural } from '../fields.js';
import type { MethodTable } from '../method.js';
import { MAX_BATCH_BLOCKS } from './blocks.js';

export const MAX_COUNTED_BLOCKS = 50_000;
export const MAX_OUTPUT_LOOKUPS = 5000;
export const MAX_NULLIFIER_LOOKUPS = 1000;
export const MAX_SET_PAGE = 16_384;

const blockScan = {
  access: 'public',
  params: z.strictObject({
    start_height: natural.min(1),
    max_blocks: natural.min(1).max(MAX_BATCH_BLOCKS).optional(),
    with_rings: z.boolean().optional(),
  }),
  result: z.object({ tip_height: natural, tip_hash: hash, blocks: hex }),
} as const;

const mempoolScan = {
  access: 'public',
  params: z.strictObject({ cursor: natural.optional(), with_rings: z.boolean().optional() }),
  result: z.object({ transactions: hex, next_cursor: natural.nullable() }),
} as const;

const setMembers = z.object({
  start_root: hash.describe('The root of the set before the first of them'),
  members: hex.describe('A public key and a commitment for each, 64 bytes'),
});

export const walletSupportMethods = {
  get_scan_batch: {
    summary: 'Blocks from a height on, in the compact form that a wallet scans; none past the tip. Version 1 only.',
    ...blockScan,
  },
  get_kernel_batch: {
    summary: 'Blocks from a height on, as headers and kernels, for a wallet to scan; none past the tip.',
    ...blockScan,
    result: blockScan.result.extend({
      rings_cut_up_to: natural
        .optional()
        .describe('With `with_rings`: the last height in this batch whose version 1 inputs have lost their rings'),
    }),
  },
  get_mempool_scan: {
    summary: 'A page of the mempool in the compact form that a wallet scans. Version 1 only.',
    ...mempoolScan,
  },
  get_mempool_kernels: {
    summary: 'A page of the mempool as kernels, for a wallet to scan. Pass `next_cursor` on until it is null.',
    ...mempoolScan,
  },
  get_set_members: {
    summary: `Up to ${MAX_SET_PAGE} members of the Spark set, from a number on; none that the next block could not spend.`,
    access: 'public',
    params: z.strictObject({ start: natural, count: natural.min(1).max(MAX_SET_PAGE) }),
    result: setMembers,
  },
  get_set_window: {
    summary: "A window's members, and those after them to the end of their chunk or of the set.",
    access: 'public',
    params: z.strictObject({ set_end: natural.min(1) }),
    result: setMembers,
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
