// What the ledger stores. Amounts are atomic units.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';

const signed = z.codec(z.string().regex(/^-?\d{1,80}$/), z.bigint(), {
  decode: (digits) => BigInt(digits),
  encode: (value) => value.toString(),
});

/** All that a miner has earned from mature blocks is `owed + sending + paid + transaction_fees`. */
export const account = z.object({
  immature: decimalString,
  /** Negative after a reorganisation has taken back a block that was already paid out. */
  owed: signed,
  /** In payouts that are not confirmed, with what is withheld for their fees. */
  sending: decimalString,
  paid: decimalString,
  transaction_fees: decimalString,
});
export type Account = z.output<typeof account>;
export const EMPTY_ACCOUNT: Account = { immature: 0n, owed: 0n, sending: 0n, paid: 0n, transaction_fees: 0n };

export const storedAccount = account.extend({ lastPayout: natural });
export type StoredAccount = z.output<typeof storedAccount>;

export const credits = z.array(z.object({ address: z.string(), amount: decimalString }));
export type Credits = z.output<typeof credits>;

export const poolBlock = z.object({
  height: natural,
  hash: z.string(),
  reward: decimalString,
  fee: decimalString,
  state: z.enum(['immature', 'mature', 'orphaned']),
});
export type PoolBlock = z.output<typeof poolBlock>;

/** The key of what went out after it was cancelled. Its miners may have been paid since, so it is never sent again. */
export const NO_KEY = '';

export const payout = z.object({
  number: natural,
  key: z.string(),
  /** `gross` is `amount` with what was withheld from it. The fee is divided in proportion to it. */
  payments: z.array(z.object({ address: z.string(), gross: decimalString, amount: decimalString })),
  /** What is withheld until it confirms, and then what it cost. */
  fee: decimalString,
  /** While it is `written`, the wallet may or may not have it. */
  state: z.enum(['written', 'pending', 'failed', 'confirmed', 'cancelled']),
  txids: z.array(z.string()),
  /** The chain's height when it entered its state. */
  height: natural,
});
export type Payout = z.output<typeof payout>;

export const walletIdentity = z.object({ address: z.string(), keyEpoch: natural });
export type WalletIdentity = z.output<typeof walletIdentity>;

export const summary = z.object({
  wallet: walletIdentity.optional(),
  /** The rewards of mature blocks, and the operator's part of them. */
  mined: decimalString,
  poolFees: decimalString,
  payouts: natural,
  /** Why payouts are held up. */
  trouble: z.string().optional(),
});
export type Summary = z.output<typeof summary>;

/** The shares since the pool's last block. */
export const round = z.object({
  /** Each share's difficulty over the network's at that time, summed. A block takes 1 on average. */
  effort: z.number().nonnegative(),
  shares: natural,
  /** It began before the ledger counted rounds, so its effort is unknown. */
  isPartial: z.boolean(),
});
export type Round = z.output<typeof round>;

/** Null for a block from before the ledger counted rounds. `time` is in Unix seconds. */
export const finding = z.object({ effort: z.number().nonnegative().nullable(), time: natural.nullable() });
export const foundBlock = poolBlock.extend(finding.shape);
export type FoundBlock = z.output<typeof foundBlock>;

/** One miner's part of a payout. It tells nothing of the others. */
export const receipt = payout
  .pick({ number: true, state: true, txids: true, height: true })
  .extend({ amount: decimalString });
export type Receipt = z.output<typeof receipt>;

/** A whole payout, without its addresses. */
export const payoutOutline = receipt.extend({ fee: decimalString, miners: natural });
export type PayoutOutline = z.output<typeof payoutOutline>;

/** How far the ledger has been compared with what its wallet has sent. */
export const comparison = z.object({
  height: natural.optional(),
  /** Recent transactions that are known to be no payouts. */
  otherTxids: z.array(z.string()),
  /** From `pool restore` until `pool reconcile`. */
  isRestored: z.boolean(),
});
export type Comparison = z.output<typeof comparison>;
