// What a wallet file holds about its own payments.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { blockStamp, hex, kind } from './fields.js';
import type { Immutable } from './table.js';

export const sentOutput = z.strictObject({
  address: z.string(),
  amount: decimalString,
  memo: z.string().optional(),
  lockHeight: decimalString.optional(),
  /** If this recipient bore the fee: what came off the amount that was asked for, to leave `amount`. */
  feeShare: decimalString.optional(),
  outputIndex: natural,
  /** With the address, it proves the payment. */
  salt: hex,
});

/** What a retry may spend, if the owner chose: the payment's own coins, or those of some subaddresses. */
export const confinement = z.union([
  z.literal('inputs'),
  z
    .array(z.strictObject({ epoch: natural, index: natural }))
    .min(1)
    .readonly(),
]);

/** Where a spent coin came from: a block's reward, or a payment that another copy of the wallet made. */
const origin = z.strictObject({
  coin: hex,
  rewardHeight: natural.optional(),
  parent: z.strictObject({ txid: hex, inputs: z.array(hex) }).optional(),
});

/** A transfer that spends our coins. One found by scanning, made by another copy of the wallet, has no `sent`. */
export const outgoing = z.strictObject({
  txid: hex,
  fee: decimalString,
  /** The public keys of the coins that it spends. */
  inputs: z.array(hex),
  /** Of one that a shared wallet found by scanning: a hash of its key images and outputs, by which a proposal gives `sent`. */
  digest: hex.optional(),
  sent: z
    .strictObject({
      time: natural,
      recipients: z.array(sentOutput),
      /** What its outputs bring back to this wallet: the change, and any payment to ourselves. */
      returning: decimalString,
      /** The first txid of the transactions that were made together with it. */
      order: hex.optional(),
      /** Of a retry: the txid with which the attempts at this payment began. */
      firstAttempt: hex.optional(),
      idempotencyKey: z.string().optional(),
      /** Its fee comes out of the amount. */
      isSweep: z.boolean().optional(),
      /** Its owner may believe that it was not made: the command never said so, or the wallet has called it failed. */
      isUnreported: z.boolean().optional(),
      /** When a node last accepted it. */
      acceptedAt: natural.optional(),
      origins: z.array(origin).optional(),
      /** The whole amount of a payment that is divided over several transactions. */
      partOf: decimalString.optional(),
      confinement: confinement.optional(),
      /** Of a version 2 transfer's first input: what a proof by its sender needs. */
      claim: z.strictObject({ keyImage: hex, u: hex }).optional(),
      /** What a cold signer knows it by, if not by its txid. */
      signingHash: hex.optional(),
      /** Of a version 2 transfer: its first key image, and a hash of all its key images and outputs. */
      content: z.strictObject({ keyImage: hex, digest: hex }).optional(),
      /** The txid that it was sent with, if it was mined with other membership proofs. */
      signedTxid: hex.optional(),
    })
    .optional(),
  status: z.discriminatedUnion('is', [
    z.strictObject({ is: z.literal('pending') }),
    z.strictObject({ is: z.literal('confirmed'), ...blockStamp }),
    z.strictObject({ is: z.literal('failed'), reason: z.string() }),
  ]),
});

/** An output that a node has seen beside one of our coins: in a request and, once it has `member`, in a ring. */
export const decoy = z.strictObject({
  kind,
  index: natural,
  /** `height` is unset while a reorganisation has taken the output off the chain. */
  member: z.strictObject({ publicKey: hex, commitment: hex, height: natural.optional() }).optional(),
});

export const spendingState = {
  /** The public keys of coins that no payment may select. Apart from the coins, to outlast a reorganisation or a rescan. */
  frozen: z.array(hex).default(() => []),
};

export type SentOutput = z.output<typeof sentOutput>;
export type Confinement = z.output<typeof confinement>;
export type Origin = Immutable<z.output<typeof origin>>;
export type Outgoing = Immutable<z.output<typeof outgoing>>;
export type Decoy = Immutable<z.output<typeof decoy>>;
