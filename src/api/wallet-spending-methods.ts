// The methods of `wallet serve` that pay.
import { z } from 'zod';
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
    .describe("The node's, such as cut-off, then coins-in-use and tiny-amount"),
});

export const spendingMethods = {
  transfer: {
    summary: 'Pays the destinations, in as many transactions as they need.',
    access: 'local',
    params: z.strictObject({
      destinations: z.array(z.strictObject({ address: z.string(), amount: atomicUnits, memo: z.string().optional() })),
      ...spending,
    }),
    result: sent,
  },
  sweep_all: {
    summary: 'Sends every unlocked coin to an address, less the fee.',
    access: 'local',
    params: z.strictObject({ address: z.string(), below_amount: atomicUnits.optional(), ...spending }),
    result: sent,
  },
} satisfies MethodTable;
