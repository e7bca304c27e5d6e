// What a wallet file holds about the outputs that were paid to it.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { blockStamp, hex, kind } from './fields.js';
import type { Immutable } from './table.js';

/** An output that is ours. Its public key is its name: a reorganisation may change everything about its place. */
export const coin = z.strictObject({
  publicKey: hex,
  /** Absent in a view-only wallet. */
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
  ...blockStamp,
  /** Set by the chain alone. A pending payment only reserves its coins. */
  spentBy: z.strictObject({ txid: hex, ...blockStamp }).optional(),
  /** In a view-only wallet: the first block with a ring that holds it, and each input that marks it as spent. */
  firstRingHeight: natural.optional(),
  marks: z.array(z.strictObject({ txid: hex, height: natural, keyImage: hex })).optional(),
});

export type Coin = Immutable<z.output<typeof coin>>;
