import { z } from 'zod';
import { ABORT, bigNatural, decimalString, hash, hex, natural, noParams, u32 } from '../fields.js';
import type { MethodTable } from '../method.js';

export const MAX_GENERATED_BLOCKS = 10_000;

/** The proposals that change how a coinbase is built, or what in the header depends on it. */
export const COINBASE_CIPS = ['CIP-005', 'CIP-006'] as const;
const MAX_SUPPORTED_CIPS = 32;

export const MAX_LISTED_WORKERS = 100;
export const STRATUM_REPORT_SECONDS = 2;
export const STRATUM_REPORT_LIFE_SECONDS = 15;

const hashrate = z.number().nonnegative();
const workers = z
  .array(
    z.object({
      id: z.string().max(20),
      address: z.string().max(110),
      name: z.string().max(200),
      hashrate,
      difficulty: decimalString,
      shares_accepted: natural,
      shares_refused: natural,
    }),
  )
  .max(MAX_LISTED_WORKERS)
  .describe(`The ${MAX_LISTED_WORKERS} fastest Stratum workers`);

const stratumReport = z.object({
  public_bind: z.boolean(),
  public_bind_ack: z.boolean(),
  password_set: z.boolean(),
  native_tls: z.boolean(),
  tls_proxy_ack: z.boolean(),
  worker_count: natural,
  hashrate,
  hashes_total: bigNatural,
  best_hash: hash.nullable(),
  workers,
});

export type StratumReport = z.output<typeof stratumReport>;

export const stratumPosture = z.object({
  stratum_public_bind_requested: z.boolean().describe('A Stratum server of this node listens beyond loopback'),
  stratum_public_bind_ack: z.boolean(),
  stratum_native_tls_enabled: z.boolean(),
  stratum_tls_proxy_ack: z.boolean(),
  stratum_transport_hardened: z.boolean().describe('None is public without acknowledgement, password and TLS'),
});

export const miningMethods = {
  get_block_template: {
    summary: 'The next block, paying an address and filled from the mempool, lacking only its nonce.',
    access: 'local',
    params: z.strictObject({
      address: z.string(),
      signal_bits: u32.optional(),
      for_stratum: z.boolean().optional().describe('The caller is not counted as a solo miner'),
      supported_cips: z
        .array(z.string().max(20, ABORT))
        .max(MAX_SUPPORTED_CIPS)
        .optional()
        .describe('With `for_stratum`, the proposals under which the caller can replace a coinbase'),
    }),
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
      previous_kernel_root: hash.optional().describe("Once CIP-006 is active: the header's kernel root builds on it"),
    }),
  },
  submit_block: {
    summary: 'Checks a block and stores it, on the main chain or a side chain.',
    access: 'local',
    params: z.strictObject({ block_hex: hex }),
    result: z.object({ accepted: z.literal(true), hash, status: z.enum(['main', 'side', 'duplicate']) }),
  },
  get_mining_live: {
    summary: 'The miners that this node serves. With none, the figures are zero.',
    access: 'local',
    params: noParams,
    result: z.object({
      is_mining: z.boolean(),
      hashrate: hashrate.describe("Of Stratum workers, by their shares. A solo miner's is not known"),
      hashes_total: bigNatural.describe('The difficulties of accepted shares, added up'),
      blocks_found: natural.describe('Taken into the main chain through submit_block since the node started'),
      algorithm: natural,
      algorithm_name: z.string(),
      mining_height: natural,
      target_hex: hex,
      best_hash_hex: hex.describe('The lowest hash of any share'),
      solo_miners: natural.describe('Addresses for which a template was fetched in the last 30 seconds'),
      stratum_servers: natural,
      stratum_workers: natural,
      workers,
    }),
  },
  report_stratum: {
    summary: `A Stratum server's account of itself, believed for ${STRATUM_REPORT_LIFE_SECONDS} seconds. A call without one withdraws it.`,
    access: 'local',
    params: z.strictObject({ server_id: z.string().max(64), report: stratumReport.optional() }),
    result: z.object({ expires_in_secs: natural }),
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
