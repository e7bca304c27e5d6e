// What a wallet file holds about the outputs that were paid to it.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { blockStamp, hex, kind } from './fields.js';
import type { Immutable } from './table.js';

/** An output that is ours. Its public key is its name: a reorganisation may change everything about its place. */
export const coin = z.strictObject({
  publicKey: hex,
  /** Absent in a view-only wallet, and in a shared one until its members have worked it out. */
  keyImage: hex.optional(),
  /** k, from which its secret, its blinding and a proof of receipt all follow. */
  sharedSecret: hex,
  amount: decimalString,
  memo: z.string(),
  lockHeight: decimalString.optional(),
  epoch: natural,
  subaddress: natural,
  txid: hex,
  outputIndex: natural,
  kind,
  /** Among the chain's outputs of its kind. */
  globalIndex: natural,
  /** Of the transaction that made it. Absent for 1. */
  version: z.literal([1, 2]).optional(),
  /** Once it has entered the set on a chain with Spark: its number there, and how many chunks later its window ends. */
  setPlace: z.strictObject({ index: natural, shift: natural }).optional(),
  /** The blocks of later outputs with its key and commitment that enter the set with it. */
  copies: z.array(natural).optional(),
  ...blockStamp,
  /** Set by the chain alone. A pending payment only reserves its coins. */
  spentBy: z.strictObject({ txid: hex, ...blockStamp }).optional(),
  /** In a view-only wallet: the first block with another program's ring that holds it, and each input that marks it as spent. */
  firstRingHeight: natural.optional(),
  marks: z.array(z.strictObject({ txid: hex, height: natural, keyImage: hex })).optional(),
  /** In a view-only wallet: the first block where it stood in a ring that surely spent one of our coins, with no mark. */
  unmarkedSpendHeight: natural.optional(),
});

export type Coin = Immutable<z.output<typeof coin>>;
