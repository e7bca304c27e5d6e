import { z } from 'zod';
import { ABORT, decimalString, hash, natural, networkName, noParams } from '../fields.js';
import type { MethodTable } from '../method.js';
import { nodeWarnings } from '../node-warnings.js';

export const MAX_CHAIN_EVENTS = 500;
const MAX_BAN_SECONDS = 100 * 365 * 24 * 3600;

export const chainEvent = z.object({
  event_type: z.enum(['reorg', 'fork', 'reject', 'checkpoint']),
  height: natural,
  hash,
  timestamp: natural.describe('When this node saw it'),
  details: z.record(z.string(), z.union([z.string(), z.number()])),
});

export const networkMethods = {
  get_network_info: {
    summary: 'How many peers are connected, and how many addresses are known.',
    access: 'public',
    params: noParams,
    result: z.object({
      network: networkName,
      version: z.string(),
      protocol_version: natural,
      connections: natural,
      incoming: natural,
      outgoing: natural,
      white_peers: natural.describe('Addresses that have worked'),
      grey_peers: natural.describe('Addresses that are untried'),
    }),
  },
  get_sync_status: {
    summary: 'How far the node is from the best chain that a peer has proved.',
    access: 'public',
    params: noParams,
    result: z.object({
      synced: z.boolean(),
      height: natural,
      target_height: natural,
      progress: z.number(),
      peers: natural,
      seconds_left: natural.nullable(),
      warnings: nodeWarnings.optional().describe('As in `get_info`'),
    }),
  },
  get_chain_events: {
    summary: 'Reorganisations, side blocks and refused blocks since the node started, newest first.',
    access: 'public',
    params: z.strictObject({ limit: natural.optional() }),
    result: z.object({ events: z.array(chainEvent), count: natural, current_height: natural, current_tip: hash }),
  },
  get_peers: {
    summary: "This node's identity, and each connected peer. The public gets only directions and heights.",
    access: 'public',
    params: noParams,
    result: z.object({
      peer_id: z.string(),
      p2p_port: natural,
      count: natural,
      peers: z.array(
        z.object({
          id: z.string(),
          address: z.string(),
          direction: z.enum(['inbound', 'outbound']),
          added: z.boolean(),
          agent: z.string(),
          height: natural.describe('As the peer claims'),
          total_difficulty: decimalString.describe('As the peer claims'),
          connected_since: natural,
          ping_ms: natural.nullable(),
          clock_offset_secs: z.int(ABORT).nullable(),
          score: natural.describe('At 100 it is dropped'),
          bytes_sent: natural.optional().describe('On this connection, as `get_traffic` counts. Not for the public'),
          bytes_received: natural.optional(),
        }),
      ),
    }),
  },
  add_peer: {
    summary: 'Stays connected to a peer, as `--addnode` does, until the node stops.',
    access: 'local',
    params: z.strictObject({ address: z.string().max(400) }),
    result: z.object({ added: z.literal(true) }),
  },
  get_bans: {
    summary: 'The bans in force.',
    access: 'local',
    params: noParams,
    result: z.object({ bans: z.array(z.object({ target: z.string(), until: natural, reason: z.string() })) }),
  },
  set_ban: {
    summary:
      "Bans a peer's identity or short id, an IP address or a subnet, for a day unless told. Zero seconds lifts a ban.",
    access: 'local',
    params: z.strictObject({ target: z.string().max(100), seconds: natural.max(MAX_BAN_SECONDS).optional() }),
    result: z.object({
      target: z.string(),
      banned: z.boolean(),
      lifted: z.array(z.string()).optional().describe('The bans that this call ended'),
      still_covered_by: z.array(z.string()).optional().describe('The banned subnets around a target that was unbanned'),
    }),
  },
} satisfies MethodTable;
