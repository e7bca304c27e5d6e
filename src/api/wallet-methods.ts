// The methods of `wallet serve`. Names and fields are those of Monero's wallet RPC where the meaning is the same.
import { z } from 'zod';
import { atomicUnits } from './atomic-units.js';
import { bigNatural, hash, natural, networkName, noParams } from './fields.js';
import type { MethodTable } from './method.js';
import { noticeMethods } from './wallet-notice-methods.js';
import { invoiceMethods } from './wallet-invoice-methods.js';
import { account, spendingMethods } from './wallet-spending-methods.js';
import { syncState } from './wallet-sync-state.js';

export const MAX_LISTED = 10_000;

export const WALLET_ERROR = {
  transferFailed: -4,
  unknownTransaction: -8,
  tooLittle: -17,
  viewOnly: -29,
  notUnlocked: -37,
  nodeUnreachable: -38,
  keyReused: -100,
  unknownInvoice: -101,
} as const;

const flag = z.boolean().optional();
const keyEpoch = natural.optional().describe('The key epoch that the indices are of: the current one unless given');
const place = z.object({ major: z.literal(0), minor: natural });

export const TRANSFER_LISTS = ['in', 'out', 'pending', 'failed', 'pool', 'locked', 'reversed'] as const;

export const transferEntry = z.object({
  txid: z.string(),
  type: z.enum([...TRANSFER_LISTS, 'block']),
  amount: bigNatural,
  fee: bigNatural,
  height: natural,
  timestamp: natural,
  confirmations: natural,
  unlock_time: bigNatural,
  address: z.string(),
  subaddr_index: place.nullable(),
  key_epoch: natural.nullable(),
  label: z.string(),
  memo: z.string(),
  // The defaults are for a client of an older server, which sends none of these.
  locked: z.boolean().default(true).describe('It is in no block, too young to spend, or under a time lock'),
  output_index: natural.nullable().default(null).describe('With the txid, it names the payment'),
  former_height: natural.optional().describe('The block that held it until a reorganisation'),
});
const entries = z.array(transferEntry).optional();

export const walletMethods = {
  get_wallet_info: {
    summary: "The wallet's network, primary address and state.",
    access: 'local',
    params: noParams,
    result: z.object({
      network: networkName,
      genesis_hash: hash.optional().describe('It tells apart two networks of one name'),
      address: z.string(),
      key_epoch: natural,
      view_only: z.boolean(),
      shared: z
        .object({ threshold: natural, members: natural, member: natural })
        .optional()
        .describe('Only in a shared wallet, which cannot pay through this API'),
    }),
  },
  get_height: {
    summary: 'The last block scanned.',
    access: 'local',
    params: noParams,
    result: z.object({ height: natural, ...syncState }),
  },
  get_balance: {
    summary: 'What the wallet holds. `balance` leaves out what is under a time lock.',
    access: 'local',
    params: z.strictObject({ ...account, largest_outputs: natural.max(MAX_LISTED).optional() }),
    result: z.object({
      balance: bigNatural,
      unlocked_balance: bigNatural,
      time_locked: bigNatural,
      blocks_to_unlock: natural,
      unlocked_outputs: natural,
      output_amounts: z.array(bigNatural).optional(),
      height: natural,
      ...syncState,
    }),
  },
  get_address: {
    summary: "A key epoch's primary address and its subaddresses, or up to 100 that are asked for.",
    access: 'local',
    params: z.strictObject({ ...account, address_index: z.array(natural).max(100).optional(), key_epoch: keyEpoch }),
    result: z.object({
      address: z.string(),
      addresses: z.array(
        z.object({ address: z.string(), address_index: natural, label: z.string(), used: z.boolean() }),
      ),
      key_epoch: natural.optional(),
    }),
  },
  create_address: {
    summary:
      'A new subaddress. `warning` is set when a restore would not find it, or it may have been handed out before.',
    access: 'local',
    params: z.strictObject({ ...account, label: z.string().optional(), after_index: natural.optional() }),
    result: z.object({
      address: z.string(),
      address_index: natural,
      key_epoch: natural,
      warning: z.string().optional(),
    }),
  },
  ...spendingMethods,
  ...invoiceMethods,
  get_transfers: {
    summary: 'Payments, in the lists that are asked for; in all of them if none is.',
    access: 'local',
    params: z.strictObject({
      in: flag,
      out: flag,
      pending: flag,
      failed: flag,
      pool: flag,
      locked: flag,
      filter_by_height: flag,
      min_height: natural.optional(),
      max_height: natural.optional(),
      subaddr_indices: z.array(natural).max(MAX_LISTED).optional(),
      ...account,
      key_epoch: keyEpoch,
      reversed: flag,
    }),
    result: z.object({
      in: entries,
      out: entries,
      pending: entries,
      failed: entries,
      pool: entries,
      locked: entries,
      reversed: entries,
      height: natural,
      ...syncState,
    }),
  },
  get_transfer_by_txid: {
    summary: 'The payments of one transaction. The node is not told which.',
    access: 'local',
    params: z.strictObject({ txid: z.string().max(64), ...account }),
    result: z.object({ transfer: transferEntry, transfers: z.array(transferEntry), ...syncState, synced: flag }),
  },
  make_uri: {
    summary: 'A `coincync:` payment URI.',
    access: 'local',
    params: z.strictObject({ address: z.string(), amount: atomicUnits.optional(), memo: z.string().optional() }),
    result: z.object({ uri: z.string() }),
  },
  parse_uri: {
    summary: 'The parts of a payment URI. A missing amount is 0.',
    access: 'local',
    params: z.strictObject({ uri: z.string() }),
    result: z.object({ uri: z.object({ address: z.string(), amount: bigNatural, memo: z.string() }) }),
  },
  ...noticeMethods,
} satisfies MethodTable;

export type WalletMethods = typeof walletMethods;

/** They change nothing, so a caller who asks for no answer loses nothing by it. */
export const READING_METHODS: readonly string[] = [
  'get_wallet_info',
  'get_height',
  'get_balance',
  'get_address',
  'get_transfers',
  'get_transfer_by_txid',
  'get_invoice',
  'get_invoices',
  'make_uri',
  'parse_uri',
  'get_notice_status',
] satisfies (keyof WalletMethods)[];
