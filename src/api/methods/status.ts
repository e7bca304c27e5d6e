import { z } from 'zod';
import { CIP_STATES } from '../../protocol/cips.js';
import { bigNatural, decimalString, hash, natural, networkName, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';
import { nodeWarnings } from '../node-warnings.js';
import { stratumPosture } from './mining.js';

export const MAX_WAIT_SECONDS = 60;
export const MAX_RECENT_HEADERS = 360;

const health = z.object({
  status: z.string().max(20).describe('healthy, syncing, behind, stalled, no-peers, clock-behind or low-disk'),
  status_reason: z.string().max(300),
  health_score: z.number().min(0).max(1).describe('1 when healthy, and less the worse the state is'),
  warnings: nodeWarnings.optional().describe('Why the node may be behind, cut off or alone, the worst first'),
});

export const nodeInfo = z.object({
  version: z.string(),
  network: networkName,
  genesis_hash: hash.optional().describe('It tells apart two networks of one name'),
  height: natural,
  target_height: natural,
  top_hash: hash,
  tip_hash: hash,
  tip_timestamp: natural,
  tip_age_secs: natural,
  clock_available: z.boolean().describe('Always true: the runtime cannot start without a clock'),
  difficulty: decimalString.describe('Of the next block'),
  total_difficulty: decimalString,
  synced: z.boolean(),
  is_synced: z.boolean(),
  peer_count: natural,
  tx_pool_size: natural,
  mempool_size: natural,
  anonymity_set: natural,
  available_outputs: natural,
  effective_ring_size: natural.describe('That of a version 1 transfer in the next block'),
  transaction_version: natural.optional().describe('What a wallet writes for the next block'),
  transaction_versions: z.array(natural).max(16).optional().describe('All that the next block takes'),
  hides_among: natural.optional().describe('The places in the ring or window of what a wallet writes'),
  spark_set_size: natural
    .optional()
    .describe('How many outputs the next block can spend from by Spark: 0 until it is active'),
  pruned_up_to: natural.optional().describe('Up to this height the node has only headers and kernels; 0 for none'),
  trusted_up_to: natural.optional().describe('Up to this height it took blocks without their proofs; 0 for none'),
  ...health.shape,
  process_count: natural.describe('A node is one process, and starts no other'),
  process_count_available: z.boolean().describe("False: the machine's other processes are not counted"),
  has_zombies: z.boolean(),
  metadata_minimized: z.boolean().describe("No public method and no log gives a peer's address"),
  rpc_auth_enabled: z.boolean(),
  ...stratumPosture.shape,
});

export const statusMethods = {
  get_info: {
    summary: "The node's network, tip and state.",
    access: 'public',
    params: noParams,
    result: nodeInfo,
  },
  get_blockchain_info: {
    summary: 'What `get_info` gives, and the supply.',
    access: 'public',
    params: noParams,
    result: nodeInfo.extend({
      total_supply: bigNatural.describe('Emitted less burned'),
      total_emitted: bigNatural,
      total_burned: bigNatural,
    }),
  },
  health: {
    summary: "The node's verdict on itself, with the reason.",
    access: 'public',
    params: noParams,
    result: z.object({ healthy: z.boolean(), ...health.shape }),
  },
  get_node_stats: {
    summary: 'Uptime, processor, memory and disk, and the reorganisations and refused blocks since the node started.',
    access: 'local',
    params: noParams,
    result: z.object({
      uptime_secs: natural,
      cpu_secs: z.number().optional().describe('Processor time used since the start, by all threads'),
      memory_bytes: natural.describe('Resident, with the pages of the database that are mapped in'),
      database_bytes: natural.nullable(),
      disk_free_bytes: natural.nullable(),
      reorgs: natural,
      deepest_reorg: natural,
      rejected_blocks: natural,
    }),
  },
  get_recent_headers: {
    summary: `The time and difficulty of the last blocks, oldest first: ${MAX_RECENT_HEADERS} unless fewer are asked for.`,
    access: 'public',
    params: z.strictObject({ count: natural.min(1).max(MAX_RECENT_HEADERS).optional() }),
    result: z.object({
      headers: z
        .array(z.object({ height: natural, hash, timestamp: natural, difficulty: decimalString }))
        .max(MAX_RECENT_HEADERS),
    }),
  },
  get_supply_info: {
    summary: 'Coins emitted and burned up to the tip, and the reward of the next block.',
    access: 'public',
    params: noParams,
    result: z.object({
      height: natural,
      current_reward: bigNatural,
      total_emitted: bigNatural,
      total_burned: bigNatural,
      circulating_supply: bigNatural,
      emission_phase: z.string(),
      max_supply: bigNatural,
      supply_commitment: hash,
    }),
  },
  get_cips: {
    summary: 'The state of each improvement proposal for the next block, and its signals in that window.',
    access: 'public',
    params: noParams,
    result: z.object({
      height: natural.optional().describe('Of the tip'),
      blocks_left: natural.optional().describe('In this window, the next block included'),
      window_start: natural,
      window_blocks: natural,
      threshold: natural,
      cips: z.array(
        z.object({
          id: z.string(),
          name: z.string(),
          bit: natural,
          state: z.enum(CIP_STATES),
          signals: natural,
          active_from: natural.optional().describe('The first height under its rules, once it is locked in'),
          votes_needed: natural.optional().describe('While it is started: how many more this window must bring'),
          can_pass: z.boolean().optional().describe('While it is started: whether enough blocks are left for those'),
          earliest_active_from: natural.optional().describe('While it is started: its first height at best'),
        }),
      ),
      unknown_bits: z
        .array(
          z.object({
            bit: natural,
            signals: natural.describe('In this window'),
            most_signals: natural.describe('In one window, of this one and the two before it'),
            upgrade_needed: z.boolean().describe('Half of one of those windows set it'),
            active_from: natural.optional().describe('If one of them passed it: where new rules would begin'),
          }),
        )
        .max(32)
        .optional()
        .describe('Bits that recent blocks set and this version does not know, the most voted first'),
    }),
  },
  wait_for_tip: {
    summary: 'Answers once the tip is not `known_hash`, or when the time is up.',
    access: 'local',
    params: z.strictObject({ known_hash: hash, timeout_secs: natural.max(MAX_WAIT_SECONDS).optional() }),
    result: z.object({ height: natural, tip_hash: hash }),
  },
  get_instance: {
    summary: 'A random name for this run of the node, as noted in its data directory.',
    access: 'local',
    params: noParams,
    result: z.object({ instance_id: z.string().max(64) }),
  },
  stop: {
    summary: 'Stops the node cleanly. With `instance_id`, any other run of a node refuses.',
    access: 'local',
    params: z.strictObject({ instance_id: z.string().max(64).optional() }),
    result: z.object({ stopping: z.literal(true) }),
  },
} satisfies MethodTable;
