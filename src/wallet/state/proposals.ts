// What the file of a shared wallet holds about proposed payments.
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { hex } from './fields.js';
import { confinement, type Outgoing, outgoing, sentOutput } from './spending.js';
import type { WalletState } from './state.js';
import { defineTable, type Immutable } from './table.js';

/** A coin with its window, which was chosen for the block at `height`. */
const input = z.strictObject({ coin: hex, amount: decimalString, setEnd: natural, setRoot: hex, height: natural });

/** One transaction. It names no change: each member works that out. */
const terms = z.strictObject({
  inputs: z.array(input).readonly(),
  recipients: z.array(sentOutput.omit({ outputIndex: true, salt: true })).readonly(),
  fee: decimalString,
  isSweep: z.boolean(),
  partOf: decimalString.optional(),
});

const members = z.array(natural).readonly();

const proposal = z.strictObject({
  id: hex,
  digest: hex,
  proposer: natural,
  /** When this file first saw it. */
  time: natural,
  follows: z.array(hex).readonly(),
  transactions: z.array(terms).readonly(),
  agreed: members,
  declined: members,
  waitsFor: members,
  /** This member's. */
  decision: z.enum(['agreed', 'declined']).optional(),
  /** For the proposer: what each transaction's plan had beyond its terms. */
  origins: z.array(z.strictObject({ retries: hex.optional(), confinement: confinement.optional() })).optional(),
  /** For the proposer: an attempt has all its answers. */
  isAnswered: z.boolean().optional(),
  /** This member made it with another copy of the file, so its owner may not know of it. */
  isForgotten: z.boolean().optional(),
  end: z.strictObject({ cause: z.enum(['withdrawn', 'refused', 'spent', 'outlived']), time: natural }).optional(),
});

/** A message that this member has written. It holds no nonce. */
const ownMessage = z.strictObject({
  proposal: hex,
  kind: z.string(),
  body: hex,
  /** With an attempt: the proposer's own answer to it, which no other member gets. */
  answer: hex.optional(),
});

/** A transaction that the members were asked to sign, by the hash of its key images and outputs. */
const proposedTransfer = z.strictObject({ proposal: hex, digest: hex, sent: outgoing.shape.sent.unwrap() });

export type ProposedInput = Immutable<z.output<typeof input>>;
export type ProposedTerms = Immutable<z.output<typeof terms>>;
export type Proposal = Immutable<z.output<typeof proposal>>;
export type OwnMessage = Immutable<z.output<typeof ownMessage>>;
export type ProposedTransfer = Immutable<z.output<typeof proposedTransfer>>;

const proposalKeys = {
  id: ({ id }: Proposal) => id,
  stage: ({ end, decision }: Proposal) => (end ? undefined : (decision ?? 'undecided')),
};
const messageKeys = { proposal: (row: OwnMessage) => row.proposal };
const transferKeys = {
  proposal: (row: ProposedTransfer) => row.proposal,
  digest: (row: ProposedTransfer) => row.digest,
};

export const PROPOSAL_TABLES = {
  proposals: defineTable<Proposal, keyof typeof proposalKeys>(proposal, proposalKeys),
  ownMessages: defineTable<OwnMessage, keyof typeof messageKeys>(ownMessage, messageKeys),
  proposedTransfers: defineTable<ProposedTransfer, keyof typeof transferKeys>(proposedTransfer, transferKeys),
};

/** The idempotency key of its transactions, in every member's wallet. */
export const keyOfProposal = (id: string): string => `shared-proposal ${id}`;

export const inputsOf = ({ transactions }: Proposal): ProposedInput[] => transactions.flatMap(({ inputs }) => inputs);

export const coinsOf = ({ inputs }: ProposedTerms): string[] => inputs.map(({ coin }) => coin);

export const changeOf = ({ inputs, recipients, fee }: ProposedTerms): bigint =>
  inputs.reduce((sum, { amount }) => sum + amount, 0n) - recipients.reduce((sum, { amount }) => sum + amount, fee);

/** The transfer in a block that has spent one of its coins. */
export function spenderOf({ tables }: WalletState, each: ProposedTerms): Outgoing | undefined {
  const txid = tables.coins.under('publicKey', coinsOf(each)).find(({ spentBy }) => spentBy)?.spentBy?.txid;
  return txid === undefined ? undefined : tables.outgoing.find('txid', txid);
}

export const isPaidBy = ({ id }: Proposal, { sent }: Outgoing): boolean => sent?.idempotencyKey === keyOfProposal(id);

function coinsHeldBy(state: WalletState, held: Proposal): string[] {
  const { outgoing: payments } = state.tables;
  const isOvertaken = held.transactions
    .flatMap((each) => spenderOf(state, each) ?? [])
    .some((by) => !isPaidBy(held, by));
  // Once this file has sent it, its payments reserve the coins, and a retry of one can take them.
  const isSent = payments
    .all('idempotencyKey', keyOfProposal(held.id))
    .some((by) => !by.digest && by.status.is !== 'failed');
  if (isOvertaken || isSent) return [];
  const pending = new Set(payments.all('status', 'pending').flatMap(({ inputs }) => inputs));
  return held.transactions.flatMap(coinsOf).filter((coin) => !pending.has(coin));
}

/** By coin, the ids of the open proposals that hold it. Only this member's own yes holds one, never another's word. */
export function heldByProposals(state: WalletState): Map<string, string[]> {
  const holders = new Map<string, string[]>();
  for (const held of state.tables.proposals.all('stage', 'agreed')) {
    for (const coin of coinsHeldBy(state, held)) holders.set(coin, [...(holders.get(coin) ?? []), held.id]);
  }
  return holders;
}
