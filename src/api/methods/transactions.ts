import { z } from 'zod';
import { EXAMPLE_HASH } from '../example-hashes.js';
import { BLOCKS_PER_YEAR, FEE_PRIORITIES } from '../../protocol/constants.js';
import { bigNatural, hash, hex, natural, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';
import { transactionSummary } from './blocks.js';

export const MAX_MEMPOOL_PAGE = 1000;

const price = z.object({ priority: z.literal(FEE_PRIORITIES), fee_per_byte: bigNatural });
const blockCount = natural.min(1).max(BLOCKS_PER_YEAR);

export const transactionMethods = {
  send_raw_transaction: {
    summary: 'Checks a transaction and adds it to the mempool. One that is already there is accepted again.',
    access: 'local',
    params: z.strictObject({ tx_hex: hex }),
    result: z.object({ accepted: z.literal(true), hash }),
  },
  get_transaction: {
    summary: 'A transaction of the main chain or the mempool.',
    access: 'public',
    example: { hash: EXAMPLE_HASH.transaction },
    params: z.strictObject({ hash }),
    result: transactionSummary.extend({
      height: natural.nullable(),
      block_hash: hash.nullable(),
      confirmations: natural,
      in_mempool: z.boolean(),
      bytes: hex,
    }),
  },
  get_mempool_info: {
    summary: 'The size of the mempool.',
    access: 'public',
    params: noParams,
    result: z.object({ size: natural, bytes: natural, total_fees: bigNatural, max_size: natural }),
  },
  get_mempool: {
    summary: 'A page of the mempool, highest fee per byte first.',
    access: 'public',
    example: { offset: 0, limit: 10 },
    params: z.strictObject({ offset: natural.optional(), limit: natural.min(1).max(MAX_MEMPOOL_PAGE).optional() }),
    result: z.object({ total: natural, transactions: z.array(transactionSummary) }),
  },
  get_fee_estimate: {
    summary: 'The least priority that would get a payment into the next block, and the wait at each priority.',
    access: 'public',
    params: noParams,
    result: price.extend({
      estimates: z
        .array(price.extend({ blocks: blockCount.nullable() }))
        .max(FEE_PRIORITIES.length)
        .optional()
        .describe('Within how many blocks a usual payment should confirm, or null if not within horizon_blocks'),
      horizon_blocks: blockCount.optional(),
    }),
  },
} satisfies MethodTable;
