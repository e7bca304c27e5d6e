// What a wallet file holds about cold signing.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { hex, kind } from './fields.js';
import { confinement, sentOutput } from './spending.js';

const expectedTransaction = z.strictObject({
  /** The public keys of the coins that it spends. */
  inputs: z.array(hex),
  /** The name of each input's ring or window. */
  rings: z.array(hex),
  recipients: z.array(
    z.strictObject({
      address: z.string(),
      amount: decimalString,
      memo: z.string().optional(),
      lockHeight: decimalString.optional(),
      feeShare: decimalString.optional(),
    }),
  ),
  fee: decimalString,
  change: decimalString,
  retries: hex.optional(),
  isSweep: z.boolean().optional(),
  partOf: decimalString.optional(),
  confinement: confinement.optional(),
});

const unsignedRecord = z.strictObject({
  id: hex,
  time: natural,
  transactions: z.array(expectedTransaction),
  /** Its coins are frozen until then. */
  isSubmitted: z.boolean().optional(),
});

const ringClaim = z.strictObject({
  keyImage: hex,
  /** The members' public keys. */
  ring: z.array(hex),
  position: natural,
});

const sparkClaim = z.strictObject({ keyImage: hex, u: hex });

/** What the secret of a coin follows from. One of version 2 needs `bound`. */
const origin = {
  sharedSecret: hex,
  epoch: natural,
  subaddress: natural,
  bound: z.strictObject({ version: z.literal(2), amount: decimalString, kind }).optional(),
};

const provable = {
  recipients: z.array(sentOutput),
  firstInput: z.union([ringClaim.extend(origin), sparkClaim.extend(origin)]),
};

/** A signer's record of a transaction: what a proof by its sender needs. */
const signedRecord = z.union([
  z.strictObject({ txid: hex, ...provable }),
  /** Its txid was not final. A scan finds it by the public key of its change. */
  z.strictObject({ signingHash: hex, changeKey: hex, ...provable }),
]);

export const coldState = {
  /** In a view-only wallet: the unsigned payments that it wrote. */
  unsigned: z.array(unsignedRecord).default(() => []),
  /** In a view-only wallet: a key epoch to which its signer paid change before this wallet had that view key. */
  signerEpoch: natural.optional(),
  /** In a signer, by the coin's public key: `nameOfMember` for the members common to all the rings signed for it. */
  signedRings: z.record(hex, z.array(hex)).default(() => ({})),
  /** In a signer, by the coin's public key: the commitment that it was signed with, and each of its windows. */
  signedWindows: z.record(hex, z.strictObject({ commitment: hex, setEnds: z.array(natural) })).optional(),
  signedPayments: z.array(signedRecord).optional(),
};

export type ExpectedTransaction = z.output<typeof expectedTransaction>;
export type SignedRecord = z.output<typeof signedRecord>;
export type UnsignedRecord = z.output<typeof unsignedRecord>;
export type RingClaim = z.output<typeof ringClaim>;
export type SparkClaim = z.output<typeof sparkClaim>;

/** What a sender's proof must know of a transaction's first input. */
export type SenderClaim = RingClaim | SparkClaim;

/** A ring's claim can be read from its transaction again, so a wallet that sent it need not keep it. */
export const claimToKeep = (claim: SenderClaim | undefined): SparkClaim | undefined =>
  claim && 'u' in claim ? claim : undefined;
