// What a page needs to show, without the encoded blocks that the other methods carry.
import { z } from 'zod';
import { EXAMPLE_HASH } from '../example-hashes.js';
import { bigNatural, decimalString, hash, hex, natural } from '../fields.js';
import type { MethodTable } from '../method.js';
import { ringDetail } from '../rings/detail.js';
import { windowDetail } from '../spark/detail.js';
import { richBlock, transactionSummary } from './blocks.js';

export const MAX_BLOCK_SUMMARIES = 100;

const blockId = z.strictObject({ id: z.union([natural, hash]) });

const blockDetail = richBlock.omit({ bytes: true }).extend({
  supply_commitment: hash,
  extra: hex,
  spark_set_root: hash.optional().describe('Absent until Spark is active'),
  mw_kernel_root: hash.optional().describe('Absent until CIP-006 is active'),
});

const outputDetails = z.array(
  z.object({ public_key: hash, commitment: hash, lock_height: bigNatural.nullable(), memo_size: natural }),
);

/** A transaction's size is cut with its proofs. */
export const kernelSummary = transactionSummary.omit({ size: true });

const pruned = z.boolean().describe('This node has no more of it than this');

export const explorerMethods = {
  get_block_summaries: {
    summary: `Up to ${MAX_BLOCK_SUMMARIES} blocks without their bodies, from \`top\` or the tip downwards.`,
    access: 'public',
    example: { count: 3 },
    params: z.strictObject({ count: natural.min(1).max(MAX_BLOCK_SUMMARIES).optional(), top: natural.optional() }),
    result: z.object({
      blocks: z.array(
        z.object({
          height: natural,
          hash,
          timestamp: natural,
          difficulty: decimalString,
          transfers: natural.describe('Transactions other than the coinbase'),
          reward: bigNatural,
          burned: bigNatural,
        }),
      ),
    }),
  },
  get_block_detail: {
    summary: "A block by its height or hash, without its bytes, and with its coinbase's `extra`.",
    access: 'public',
    params: blockId,
    result: blockDetail,
  },
  get_block_kernels: {
    summary: 'What `get_block_detail` gives, as far as it stays when a block is pruned.',
    access: 'public',
    example: { id: EXAMPLE_HASH.block },
    params: blockId,
    result: blockDetail.extend({ transactions: z.array(kernelSummary), pruned }),
  },
  get_transaction_detail: {
    summary: 'A transaction of the main chain or the mempool, with its inputs and outputs decoded.',
    access: 'public',
    example: { hash: EXAMPLE_HASH.transaction },
    params: z.strictObject({ hash }),
    result: transactionSummary.omit({ inputs: true, outputs: true }).extend({
      version: natural.optional().describe('1 spends from rings, and 2 from windows'),
      height: natural.nullable(),
      timestamp: natural.nullable(),
      confirmations: natural,
      extra: hex,
      range_proof_size: natural,
      inputs: z.array(
        z.object({
          key_image: hash,
          ...ringDetail,
          window: windowDetail.optional().describe('Of a version 2 input, whose ring is empty'),
        }),
      ),
      outputs: outputDetails,
    }),
  },
  get_kernel: {
    summary: 'What stays of a transaction of the main chain when it is pruned.',
    access: 'public',
    example: { hash: EXAMPLE_HASH.transaction },
    params: z.strictObject({ hash }),
    result: kernelSummary.extend({
      version: natural,
      height: natural,
      block_hash: hash,
      timestamp: natural,
      confirmations: natural,
      extra: hex,
      inputs: z.array(z.object({ key_image: hash })),
      outputs: outputDetails,
      kernel_hash: hash.describe("Its leaf under the header's kernel root"),
      bytes: hex.describe('The encoded kernel'),
      pruned,
    }),
  },
} satisfies MethodTable;
