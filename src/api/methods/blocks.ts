import { z } from 'zod';
import { EXAMPLE_HASH } from '../example-hashes.js';
import { bigNatural, decimalString, hash, hex, natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';

export const MAX_BLOCK_RANGE = 100;
export const MAX_BATCH_BLOCKS = 1000;
/** An answer of several blocks ends with the one that takes it past this many encoded bytes. */
export const MAX_BATCH_BYTES = 4 * 1024 * 1024;
export const MAX_HEADERS = 2000;
export const MAX_HASH_LOOKUPS = 1000;

export const transactionSummary = z.object({
  hash,
  kind: z.enum(['coinbase', 'transfer', 'churn']),
  inputs: natural,
  outputs: natural,
  fee: bigNatural,
  size: natural,
});

export const richBlock = z.object({
  height: natural,
  hash,
  prev_hash: hash,
  tx_root: hash,
  timestamp: natural,
  nonce: bigNatural,
  algorithm: natural,
  algorithm_name: z.string(),
  difficulty: decimalString,
  target: hash,
  tx_count: natural,
  size: natural,
  reward: bigNatural.describe('New coins, without fees'),
  fees: bigNatural,
  burned: bigNatural,
  confirmations: natural.describe('1 at the tip, 0 on a side chain'),
  transactions: z.array(transactionSummary),
  bytes: hex,
});

const blockBatch = {
  access: 'public',
  params: z.strictObject({ start_height: natural, max_blocks: natural.min(1).max(MAX_BATCH_BLOCKS).optional() }),
  result: z.object({ tip_height: natural, blocks: z.array(hex) }),
} as const;

export const blockMethods = {
  get_block_count: {
    summary: 'How many blocks the chain has, genesis included.',
    access: 'public',
    params: noParams,
    result: natural,
  },
  get_block_by_height: {
    summary: 'The block of the main chain at a height.',
    access: 'public',
    params: z.strictObject({ height: natural }),
    result: richBlock,
  },
  get_block: {
    summary: 'The block with a hash, on the main chain or a side chain.',
    access: 'public',
    example: { hash: EXAMPLE_HASH.block },
    params: z.strictObject({ hash }),
    result: richBlock,
  },
  get_block_range: {
    summary: `Blocks from \`start\` to \`end\`, both included: at most ${MAX_BLOCK_RANGE}, and fewer when they are large.`,
    access: 'public',
    example: { start: 0, end: 1 },
    params: z.strictObject({ start: natural, end: natural }),
    result: z.object({ start: natural, end: natural, count: natural, blocks: z.array(richBlock) }),
  },
  get_raw_blocks: { summary: 'Encoded blocks from a height on; none past the tip.', ...blockBatch },
  get_raw_kernels: {
    summary: 'Blocks from a height on, each encoded as its header, its whole size and its kernels; none past the tip.',
    ...blockBatch,
  },
  get_headers: {
    summary: `Up to ${MAX_HEADERS} encoded headers of the main chain, from a height on; none past the tip.`,
    access: 'public',
    example: { start_height: 0, count: 2 },
    params: z.strictObject({ start_height: natural, count: natural.min(1).max(MAX_HEADERS).optional() }),
    result: z.object({ tip_height: natural, tip_hash: hash, headers: z.array(hex).max(MAX_HEADERS) }),
  },
  get_block_hashes: {
    summary: "The main chain's hash at each height; null past the tip.",
    access: 'public',
    params: z.strictObject({ heights: z.array(natural).max(MAX_HASH_LOOKUPS) }),
    result: z.object({ hashes: z.array(hash.nullable()) }),
  },
} satisfies MethodTable;
