// The methods of Monero's wallet RPC that are served. As in Monero, one that only reads ignores a parameter that it does
// not know. One that pays refuses it, since the caller may have meant another payment by it.
import { z } from 'zod';
import { u32 } from '../../api/fields.js';
import type { Method, MethodTable } from '../../api/method.js';
import { U64_MAX } from '../../protocol/constants.js';
import { MAX_BATCH_RECIPIENTS } from '../planning/plan.js';

export const MAX_NEW_ADDRESSES = 64;
/** Monero's calls have no pages, and its clients ask for every address or payment as a matter of course. */
export const MAX_MONERO_LISTED = 100_000;

const u64 = (meaning: string): z.ZodType<bigint> =>
  z
    .union([z.int(meaning), z.bigint(), z.string().regex(/^\d{1,20}$/, meaning)], meaning)
    .transform((value) => BigInt(value))
    .refine((value) => value >= 0n && value <= U64_MAX, { error: meaning, abort: true });

const amount = u64('a whole number of atomic units below 2^64, of which 1 CYNC has 1000000000000');
const height = u64('a block height');
const flag = z.boolean().optional();
const text = z.string().optional();
const indices = z.array(u32).max(MAX_MONERO_LISTED).optional();
const account = { account_index: u32.optional() };

const paying = {
  ...account,
  subaddr_indices: indices,
  priority: u32.max(4, 'a level from 0 to 4').optional(),
  unlock_time: height.optional(),
  payment_id: text,
  do_not_relay: flag,
  get_tx_hex: flag,
  get_tx_metadata: flag,
  idempotency_key: z.string().min(1).max(200).optional(),
  allow_long_lock: flag,
  // Clients send these as a matter of course. The chain's rules fix the size of a ring, and there is no transaction key.
  ring_size: u32.optional(),
  mixin: u32.optional(),
  new_algorithm: flag,
  get_tx_key: flag,
  get_tx_keys: flag,
};

const transfer = z.strictObject({
  destinations: z
    .array(z.strictObject({ address: z.string(), amount }))
    .max(MAX_BATCH_RECIPIENTS)
    .optional(),
  subtract_fee_from_outputs: z.array(u32).max(MAX_BATCH_RECIPIENTS).optional(),
  ...paying,
});
const sweeping = { address: z.string(), outputs: u32.max(1, 'a sweep pays one output').optional(), ...paying };

const result = z.record(z.string(), z.unknown());

function method<Params extends z.ZodObject>(summary: string, params: Params): Method<Params, typeof result> {
  return { summary, access: 'local', params, result };
}

export const moneroMethods = {
  get_version: method("The version of Monero's wallet RPC whose answers these follow.", z.object({})),
  get_height: method('How many blocks the wallet has scanned, with genesis.', z.object({})),
  refresh: method("Scans to the node's tip.", z.object({})),
  auto_refresh: method('Changes nothing: the wallet always follows the chain.', z.object({})),
  store: method('Saves whatever is not saved yet.', z.object({})),
  is_multisig: method('Whether several must sign.', z.object({})),
  get_accounts: method('The one account.', z.object({ tag: text })),
  get_balance: method('What the wallet holds, and each address.', z.object({ ...account, address_indices: indices })),
  get_address: method('The primary address and subaddresses.', z.object({ ...account, address_index: indices })),
  get_address_index: method('The index of an address of this wallet.', z.object({ address: z.string() })),
  create_address: method(
    'New subaddresses.',
    z.object({
      ...account,
      label: text,
      count: u32.min(1).max(MAX_NEW_ADDRESSES).optional(),
      after_index: u32.optional(),
    }),
  ),
  label_address: method('Sets a label.', z.object({ index: z.object({ major: u32, minor: u32 }), label: z.string() })),
  validate_address: method('Whether an address can be paid.', z.object({ address: z.string(), any_net_type: flag })),
  make_uri: method(
    'A `coincync:` payment URI.',
    z.object({ address: z.string(), amount: amount.optional(), tx_description: text, payment_id: text }),
  ),
  parse_uri: method('The parts of a payment URI.', z.object({ uri: z.string() })),
  get_transfers: method(
    'Payments, in the lists that are asked for.',
    z.object({
      in: flag,
      out: flag,
      pending: flag,
      failed: flag,
      pool: flag,
      filter_by_height: flag,
      min_height: height.optional(),
      max_height: height.optional(),
      ...account,
      subaddr_indices: indices,
      all_accounts: flag,
    }),
  ),
  get_transfer_by_txid: method('The payments of one transaction.', z.object({ txid: z.string(), ...account })),
  incoming_transfers: method('Coins.', z.object({ transfer_type: text, ...account, subaddr_indices: indices })),
  transfer: method('Pays in one transaction.', transfer),
  transfer_split: method('Pays in as many transactions as it takes.', transfer),
  sweep_all: method(
    'Sends every unlocked coin, less the fee.',
    z.strictObject({ ...sweeping, below_amount: amount.optional(), subaddr_indices_all: flag }),
  ),
  sweep_single: method('Sends one coin, less the fee.', z.strictObject({ ...sweeping, key_image: z.string() })),
  relay_tx: method('Sends a payment that was made with `do_not_relay`.', z.strictObject({ hex: z.string() })),
} satisfies MethodTable;

export type MoneroMethods = typeof moneroMethods;

export const OLD_SPELLINGS: ReadonlyMap<string, keyof MoneroMethods> = new Map([
  ['getbalance', 'get_balance'],
  ['getaddress', 'get_address'],
  ['getheight', 'get_height'],
]);
