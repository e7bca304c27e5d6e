// What a wallet file holds about cold signing.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { hex } from './fields.js';
import { sentOutput } from './spending.js';

const expectedTransaction = z.strictObject({
  /** The public keys of the coins that it spends. */
  inputs: z.array(hex),
  /** `nameOfRing` for each of the inputs. */
  rings: z.array(hex),
  recipients: z.array(
    z.strictObject({
      address: z.string(),
      amount: decimalString,
      memo: z.string().optional(),
      lockHeight: decimalString.optional(),
    }),
  ),
  fee: decimalString,
  change: decimalString,
  retries: hex.optional(),
  isSweep: z.boolean().optional(),
});

const unsignedRecord = z.strictObject({
  id: hex,
  time: natural,
  transactions: z.array(expectedTransaction),
  /** Its coins are frozen until then. */
  isSubmitted: z.boolean().optional(),
});

/** A signer's record of a transaction: what a proof by its sender needs. */
const signedRecord = z.strictObject({
  txid: hex,
  recipients: z.array(sentOutput),
  firstInput: z.strictObject({
    keyImage: hex,
    /** The members' public keys. */
    ring: z.array(hex),
    position: natural,
    sharedSecret: hex,
    epoch: natural,
    subaddress: natural,
  }),
});

export const coldState = {
  /** In a view-only wallet: the unsigned payments that it wrote. */
  unsigned: z.array(unsignedRecord).default(() => []),
  /** In a signer, by the coin's public key: `nameOfMember` for the members common to all the rings signed for it. */
  signedRings: z.record(hex, z.array(hex)).default(() => ({})),
  signedPayments: z.array(signedRecord).optional(),
};

export type ExpectedTransaction = z.output<typeof expectedTransaction>;
export type SignedRecord = z.output<typeof signedRecord>;
export type UnsignedRecord = z.output<typeof unsignedRecord>;
