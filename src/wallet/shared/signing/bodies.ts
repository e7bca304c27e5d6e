// The bodies of the messages about a proposal. docs/shared-formats.md has the layouts.
import { MAX_MEMBERS } from '../../../crypto/threshold/members.js';
import { decodeAll, readB32, type Reader, readU64, Writer, writeU64 } from '../../../protocol/borsh.js';
import { MAX_INPUTS, MAX_OUTPUTS } from '../../../protocol/constants.js';
import { SALT_BYTES } from '../../../protocol/output.js';
import { demand } from '../../../protocol/rule-error.js';
import { equalBytes, fromHex, toHex, utf8 } from '../../../support/bytes.js';
import { MAX_RECIPIENTS } from '../../planning/plan.js';
import type { ProposedTerms } from '../../state/proposals.js';
import { TOPIC_BYTES } from '../exchange/header.js';

export const MAX_PROPOSAL_COINS = 500;
export const MAX_PROPOSAL_TRANSACTIONS = 100;
export const MAX_FOLLOWED_PROPOSALS = 1000;

export interface ProposalBody {
  kind: 'proposal';
  /** Random. The id follows from it and the proposer's number. */
  salt: Uint8Array;
  /** The ids of paid proposals like this one, which the proposer knows to be paid. */
  follows: readonly string[];
  transactions: readonly ProposedTerms[];
}

/** Every later message names the proposal's content by its digest. */
interface About {
  digest: string;
}

/** A member's yes, with its first round. */
export interface Offer extends About {
  kind: 'offer';
  /** A member's offer with the highest stands for it. */
  serial: number;
  /** One for each of the proposal's coins, packed. */
  openings: Uint8Array;
}

/** What the proposer draws for one transaction. All else in it follows from the proposal. */
export interface Choices {
  signingHash: Uint8Array;
  /** `payment` is a place among the recipients, or their count for the change. */
  outputs: { payment: number; salt: Uint8Array }[];
  /** In the proposal's order. */
  inputs: { u: Uint8Array; beta: Uint8Array; gamma: Uint8Array }[];
  rangeProof: Uint8Array;
}

/** The proposer's call for the second round. */
export interface Attempt extends About {
  kind: 'attempt';
  signers: { member: number; openings: Uint8Array }[];
  transactions: Choices[];
}

export interface Answer extends About {
  kind: 'answer';
  /** The attempt's message id. */
  attempt: string;
  /** The label of the nonces that it used up. */
  label: string;
  /** One for each of the proposal's coins, packed. */
  scalars: Uint8Array;
}

/** From the proposer it withdraws the proposal, and from another member it declines. */
export interface Refusal extends About {
  kind: 'refusal';
}

export type Body = ProposalBody | Offer | Attempt | Answer | Refusal;

const writeHex = (writer: Writer, digits: string): Writer => writer.raw(fromHex(digits));
const writeText = (writer: Writer, text: string): Writer => writer.bytes(utf8(text));
const readHash = (reader: Reader): string => toHex(reader.b32());

function readText(reader: Reader): string {
  const bytes = reader.bytes();
  const text = Buffer.from(bytes).toString();
  demand(equalBytes(utf8(text), bytes), 'encoding', 'a text is not UTF-8');
  return text;
}

function readCount(reader: Reader): number {
  const count = reader.u64();
  demand(count <= Number.MAX_SAFE_INTEGER, 'encoding', 'a number is too large');
  return Number(count);
}

function readFlag(reader: Reader): boolean {
  const flag = reader.u8();
  demand(flag <= 1, 'encoding', 'a flag is neither 0 nor 1');
  return flag === 1;
}

function writeTerms(writer: Writer, { inputs, recipients, fee, isSweep, partOf }: ProposedTerms): void {
  writer.vec(inputs, (_, { coin, amount, setEnd, setRoot, height }) =>
    writer.b32(fromHex(coin)).u64(amount).u64(setEnd).b32(fromHex(setRoot)).u64(height),
  );
  writer.vec(recipients, (_, { address, amount, memo, lockHeight, feeShare }) =>
    writeText(writer, address)
      .u64(amount)
      .option(memo, writeText)
      .option(lockHeight, writeU64)
      .option(feeShare, writeU64),
  );
  writer.u64(fee).u8(Number(isSweep)).option(partOf, writeU64);
}

const readTerms = (reader: Reader): ProposedTerms => ({
  inputs: reader.vec(
    () => ({
      coin: readHash(reader),
      amount: reader.u64(),
      setEnd: readCount(reader),
      setRoot: readHash(reader),
      height: readCount(reader),
    }),
    MAX_INPUTS,
  ),
  recipients: reader.vec(
    () => ({
      address: readText(reader),
      amount: reader.u64(),
      memo: reader.option(readText),
      lockHeight: reader.option(readU64),
      feeShare: reader.option(readU64),
    }),
    MAX_RECIPIENTS,
  ),
  fee: reader.u64(),
  isSweep: readFlag(reader),
  partOf: reader.option(readU64),
});

function writeChoices(writer: Writer, { signingHash, outputs, inputs, rangeProof }: Choices): void {
  writer.b32(signingHash).vec(outputs, (_, { payment, salt }) => writer.u8(payment).raw(salt));
  writer.vec(inputs, (_, { u, beta, gamma }) => writer.b32(u).b32(beta).b32(gamma)).bytes(rangeProof);
}

const readChoices = (reader: Reader): Choices => ({
  signingHash: reader.b32(),
  outputs: reader.vec(() => ({ payment: reader.u8(), salt: reader.raw(SALT_BYTES) }), MAX_OUTPUTS),
  inputs: reader.vec(() => ({ u: reader.b32(), beta: reader.b32(), gamma: reader.b32() }), MAX_INPUTS),
  rangeProof: reader.bytes(),
});

export function encodeBody(body: Body): Uint8Array {
  const writer = new Writer();
  if (body.kind === 'proposal') {
    return writer.b32(body.salt).vec(body.follows, writeHex).vec(body.transactions, writeTerms).finish();
  }
  writer.b32(fromHex(body.digest));
  if (body.kind === 'offer') writer.u32(body.serial).bytes(body.openings);
  if (body.kind === 'answer') writer.b32(fromHex(body.attempt)).b32(fromHex(body.label)).bytes(body.scalars);
  if (body.kind === 'attempt') {
    writer.vec(body.signers, (_, { member, openings }) => writer.u8(member).bytes(openings));
    writer.vec(body.transactions, writeChoices);
  }
  return writer.finish();
}

const READERS: { [Kind in Body['kind']]: (reader: Reader) => Extract<Body, { kind: Kind }> } = {
  proposal: (reader) => ({
    kind: 'proposal',
    salt: readB32(reader),
    follows: reader.vec(() => toHex(reader.raw(TOPIC_BYTES)), MAX_FOLLOWED_PROPOSALS),
    transactions: reader.vec(readTerms, MAX_PROPOSAL_TRANSACTIONS),
  }),
  offer: (reader) => ({ kind: 'offer', digest: readHash(reader), serial: reader.u32(), openings: reader.bytes() }),
  attempt: (reader) => ({
    kind: 'attempt',
    digest: readHash(reader),
    signers: reader.vec(() => ({ member: reader.u8(), openings: reader.bytes() }), MAX_MEMBERS),
    transactions: reader.vec(readChoices, MAX_PROPOSAL_TRANSACTIONS),
  }),
  answer: (reader) => ({
    kind: 'answer',
    digest: readHash(reader),
    attempt: readHash(reader),
    label: readHash(reader),
    scalars: reader.bytes(),
  }),
  refusal: (reader) => ({ kind: 'refusal', digest: readHash(reader) }),
};

export const isBodyKind = (kind: string): kind is Body['kind'] => Object.hasOwn(READERS, kind);

/** Bad bytes throw a `RuleError`. */
export const decodeBody = (kind: Body['kind'], bytes: Uint8Array): Body => decodeAll<Body>(bytes, READERS[kind]);
