import { z } from 'zod';
import { bigNatural, decimalString, hash, hex, natural, u32 } from '../fields.js';
import type { MethodTable } from '../method.js';

export const MAX_GENERATED_BLOCKS = 10_000;

export const miningMethods = {
  get_block_template: {
    summary: 'The next block, paying an address and filled from the mempool, lacking only its nonce.',
    access: 'local',
    params: z.strictObject({ address: z.string(), signal_bits: u32.optional() }),
    result: z.object({
      block: hex,
      blob: hex,
      height: natural,
      prev_hash: hash,
      difficulty: decimalString,
      target: hash,
      seed_hash: hash,
      next_seed_hash: hash,
      reward: bigNatural.describe('What the coinbase pays, fees included'),
    }),
  },
  submit_block: {
    summary: 'Checks a block and stores it, on the main chain or a side chain.',
    access: 'local',
    params: z.strictObject({ block_hex: hex }),
    result: z.object({ accepted: z.literal(true), hash, status: z.enum(['main', 'side', 'duplicate']) }),
  },
  generate_blocks: {
    summary: 'Mines blocks at once, with the mempool in them. Regtest only.',
    access: 'local',
    params: z.strictObject({
      count: natural.max(MAX_GENERATED_BLOCKS),
      address: z.string(),
      signal_bits: u32.optional(),
    }),
    result: z.object({ height: natural, hashes: z.array(hash) }),
  },
} satisfies MethodTable;
