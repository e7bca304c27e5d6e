// What a proof says, and the digest that its signatures cover: docs/proofs.md.
import { z } from 'zod';
import { ABORT, decimalString, hash, hex, natural, networkName } from '../../api/fields.js';
import { taggedHash } from '../../crypto/hash.js';
import { Writer } from '../../protocol/borsh.js';
import { type Network, networkTag } from '../../protocol/network.js';
import { SALT_BYTES } from '../../protocol/output.js';
import { utf8 } from '../../support/bytes.js';
import { listOf } from '../../support/versioned-json.js';

/** The newest. A proof that names no version 2 transaction says 1, so that older programs still check it. */
export const PROOF_VERSION = 2;
export const MAX_ENTRIES = 10_000;
export const MAX_CHALLENGE_BYTES = 1024;
export const MAX_MESSAGE_BYTES = 65_536;

/** Half a surrogate pair has no UTF-8 of its own, so two texts would share a digest. */
export const isSignable = (text: string, maxBytes: number): boolean =>
  !/\p{Surrogate}/u.test(text) && utf8(text).length <= maxBytes;

const textUpTo = (maxBytes: number): z.ZodString => z.string().refine((text) => isSignable(text, maxBytes));
export const addressField = z.string().regex(/^[0-9A-Za-z]{1,200}$/);
export const challengeField = textUpTo(MAX_CHALLENGE_BYTES);
export const messageField = textUpTo(MAX_MESSAGE_BYTES);
const address = addressField;
const amount = decimalString.refine((value) => value < 2n ** 64n);
const index = natural.max(255);
const place = { txid: hash, index };

const received = z.strictObject({
  direction: z.literal('received'),
  ...place,
  address,
  amount,
  shared_secret: hash,
  signed_with: z.enum(['spend-key', 'view-key']),
});
const sent = z.strictObject({
  direction: z.literal('sent'),
  ...place,
  address,
  amount,
  salt: hex.refine(({ length }) => length === SALT_BYTES),
});
const byTxid = z.discriminatedUnion('direction', [received, sent]);

/** From a cold signer, which cannot know a version 2 txid. The first input's key image leads to the block. */
type SignedEntry = Omit<z.output<typeof sent>, 'txid'> & { signing_hash: Uint8Array; key_image: Uint8Array };

/** One object, since a plain union of codecs cannot be encoded. */
const sentOrSigned = sent
  .extend({ txid: hash.optional(), signing_hash: hash.optional(), key_image: hash.optional() })
  .refine(({ txid, signing_hash, key_image }) => [signing_hash, key_image].every((part) => !part !== !txid), ABORT);
const anyEntry = z.discriminatedUnion('direction', [received, sentOrSigned]) as unknown as z.ZodType<
  z.output<typeof byTxid> | SignedEntry
>;
const reserveCoin = z.strictObject({ ...place, amount, blinding: hash, key_image: hash });

const common = {
  version: z.literal([1, PROOF_VERSION]),
  network: networkName,
  challenge: challengeField,
};
const signatures = z.array(hex).max(MAX_ENTRIES + 1);

export const proofSchema = z.discriminatedUnion('purpose', [
  z.strictObject({
    purpose: z.literal('payment'),
    ...common,
    payments: listOf(anyEntry).min(1).max(MAX_ENTRIES),
    signatures,
  }),
  z.strictObject({
    purpose: z.literal('disclosure'),
    ...common,
    from: z.iso.date(),
    to: z.iso.date(),
    payments: listOf(byTxid).min(1).max(MAX_ENTRIES),
    signatures,
  }),
  z.strictObject({
    purpose: z.literal('reserve'),
    ...common,
    address,
    amount: decimalString.refine((value) => value > 0n && value < 2n ** 128n),
    coins: listOf(reserveCoin).min(1).max(MAX_ENTRIES),
    signatures,
  }),
  z.strictObject({
    purpose: z.literal('message'),
    ...common,
    address,
    message: messageField,
    signatures,
  }),
]);

export type Proof = z.output<typeof proofSchema>;
export type ProofOf<Purpose extends Proof['purpose']> = Extract<Proof, { purpose: Purpose }>;
export type PaymentEntry = z.output<typeof anyEntry>;
export type EntryByTxid = z.output<typeof byTxid>;
export type ReserveCoin = z.output<typeof reserveCoin>;

type Unsigned<Each> = Each extends Proof ? Omit<Each, 'signatures'> : never;
export type Statement = Unsigned<Proof>;

function writePayment(writer: Writer, entry: PaymentEntry): void {
  if ('txid' in entry) writer.bytes(utf8(entry.direction)).b32(entry.txid);
  else writer.bytes(utf8('signed')).b32(entry.signing_hash).b32(entry.key_image);
  writer.u32(entry.index).bytes(utf8(entry.address)).u64(entry.amount);
  if (entry.direction === 'sent') writer.raw(entry.salt);
  else writer.b32(entry.shared_secret).bytes(utf8(entry.signed_with));
}

function writeCoin(writer: Writer, coin: ReserveCoin): void {
  writer.b32(coin.txid).u32(coin.index).u64(coin.amount).b32(coin.blinding).b32(coin.key_image);
}

/** Covers every field but the signatures, so that no entry can be added, dropped or moved to another proof. */
export function digestOf(statement: Statement, network: Network): Uint8Array {
  const writer = new Writer().u8(statement.version).raw(networkTag(network));
  const texts = (...each: string[]): Writer => each.reduce((_, text) => writer.bytes(utf8(text)), writer);
  texts(statement.purpose, statement.challenge);
  switch (statement.purpose) {
    case 'payment':
      writer.vec(statement.payments, writePayment);
      break;
    case 'disclosure':
      texts(statement.from, statement.to).vec(statement.payments, writePayment);
      break;
    case 'reserve':
      texts(statement.address, statement.amount.toString()).vec(statement.coins, writeCoin);
      break;
    case 'message':
      texts(statement.address, statement.message);
  }
  return taggedHash('proof', writer.finish());
}

/** The day of a block's timestamp, in UTC, as YYYY-MM-DD. */
export function dayOf(unixSeconds: number): string {
  return new Date(unixSeconds * 1000).toISOString().slice(0, 10);
}
