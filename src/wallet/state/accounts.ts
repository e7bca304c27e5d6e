// What a wallet file holds about which node told it what: docs/wallet-file.md.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { hex } from './fields.js';

/** Sums up what was told of every block from the first account's start to one checkpoint. */
export const told = z.strictObject({
  /** A running digest of the blocks' hashes, and of their fees, spends and outputs. */
  bodies: hex,
  /** The number of the next transfer output. */
  outputs: natural,
  /** In a view-only wallet: a running digest of the rings, and how many transfers came without theirs. */
  rings: z.strictObject({ digest: hex, cut: natural }).optional(),
});

/** A run of blocks as one node gave them. Both ends are included. */
const account = z.strictObject({
  from: natural,
  to: natural,
  /** "node at http://…": a scheme, a host and a port, so never a credential. Unset once a second node has agreed. */
  node: z.string().optional(),
});

/** The first blocks for which two nodes gave different contents. */
const dispute = z.strictObject({
  from: natural,
  to: natural,
  /** The node that gave them first. Several, if the wallet changed nodes within those blocks. */
  earlier: z.array(z.string()),
  later: z.string(),
  /** Whole blocks bear the later node out. */
  isProven: z.boolean(),
});

export const accountState = {
  /** Kept until a sync has ended, and so can report it. */
  dispute: dispute.optional(),
  /** In order, without gaps, up to the last block scanned. Blocks that an older CoinCync scanned have none. */
  accounts: z.array(account).optional(),
  /** In a view-only wallet, by txid: the spend marks in blocks that it has taken back and may meet without rings. */
  formerMarks: z.record(hex, z.array(z.strictObject({ coin: hex, keyImage: hex }))).optional(),
};

export type Told = z.output<typeof told>;
export type Dispute = z.output<typeof dispute>;
export type Account = z.output<typeof account>;
