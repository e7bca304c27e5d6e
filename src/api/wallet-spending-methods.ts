// The methods of `wallet serve` that pay, and that list what there is to pay with.
import { z } from 'zod';
import { MAX_INPUTS } from '../protocol/constants.js';
import { atomicUnits } from './atomic-units.js';
import { bigNatural, natural } from './fields.js';
import type { MethodTable } from './method.js';
import { nodeWarning } from './node-warnings.js';

export const account = { account_index: z.literal(0, 'a wallet has one account, 0').optional() };

const spending = {
  priority: natural.max(4, 'a level from 0 to 4, not a multiple of the fee').optional(),
  unlock_time: bigNatural.optional(),
  idempotency_key: z.string().min(1).max(200).optional(),
  ...account,
  allow_long_lock: z.boolean().optional(),
};

/** After `spending`, since parameters may be given by position. */
const control = {
  within_blocks: natural.min(1).optional().describe('In place of priority: the cheapest that should confirm so soon'),
  max_priority: natural
    .min(1)
    .max(4, 'a level from 1 to 4, not a multiple of the fee')
    .optional()
    .describe("The highest level that the node's estimate may choose: 2 unless given"),
  coins: z
    .array(z.string().max(100))
    .min(1, 'name at least one, or leave it out to let the wallet spend any')
    .max(MAX_INPUTS)
    .optional()
    .describe('Spend these, as get_coins names them'),
  subaddr_indices: z.array(natural).max(100).optional().describe('Spend only what was paid to these'),
  key_epoch: natural.optional().describe('Of subaddr_indices: the current one unless given'),
};

const sent = z.object({
  tx_hash: z.string().describe('The first of tx_hash_list'),
  amount: bigNatural,
  fee: bigNatural,
  tx_hash_list: z.array(z.string()),
  amount_list: z.array(bigNatural),
  fee_list: z.array(bigNatural),
  status_list: z.array(z.enum(['pending', 'confirmed', 'failed'])),
  warnings: z
    .array(nodeWarning.extend({ code: z.string() }))
    .max(40)
    .optional()
    .describe("The node's, such as cut-off, then the wallet's, such as coins-in-use and change-tied-up"),
});

export const MAX_COINS_PAGE = 1000;

const coin = z.object({
  public_key: z.string(),
  amount: bigNatural,
  txid: z.string(),
  height: natural,
  key_epoch: natural,
  address_index: natural,
  status: z.enum(['unlocked', 'maturing', 'time-locked', 'reserved']),
  frozen: z.boolean(),
});

export const spendingMethods = {
  transfer: {
    summary: 'Pays the destinations, in as many transactions as they need.',
    access: 'local',
    params: z.strictObject({
      destinations: z.array(z.strictObject({ address: z.string(), amount: atomicUnits, memo: z.string().optional() })),
      ...spending,
      ...control,
      subtract_fee_from_outputs: z
        .array(natural)
        .max(1000)
        .optional()
        .describe('The destinations, from 0, whose amounts bear the fee'),
    }),
    result: sent,
  },
  sweep_all: {
    summary: 'Sends every unlocked coin to an address, less the fee.',
    access: 'local',
    params: z.strictObject({ address: z.string(), below_amount: atomicUnits.optional(), ...spending, ...control }),
    result: sent,
  },
  get_coins: {
    summary: 'The unspent coins, oldest first, for naming in a payment.',
    access: 'local',
    params: z.strictObject({ offset: natural.optional(), limit: natural.min(1).max(MAX_COINS_PAGE).optional() }),
    result: z.object({ total: natural, coins: z.array(coin).max(MAX_COINS_PAGE) }),
  },
} satisfies MethodTable;
