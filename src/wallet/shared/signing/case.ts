// One proposal in one run: its record, its messages, and its attempts as this member has rebuilt them.
import { ThresholdError } from '../../../crypto/threshold/faults.js';
import { RuleError } from '../../../protocol/rule-error.js';
import { toHex } from '../../../support/bytes.js';
import type { Review } from '../../cold/review.js';
import { learnKeyImages } from '../../scanning/learnt-key-images.js';
import { contentDigestOf } from '../../scanning/own-payments.js';
import { adoptProposed } from '../../scanning/proposed-payments.js';
import type { WalletSession } from '../../session.js';
import { sparkClaimOf } from '../../spark/sender-proof.js';
import { changeOf, keyOfProposal, type Proposal, type ProposedTransfer } from '../../state/proposals.js';
import type { SentOutput } from '../../state/state.js';
import type { Attempt } from './bodies.js';
import type { Letter, Mail } from './mail.js';
import { type Built, Rounds } from './rounds.js';

/** Every attempt but the last has a signer that did not answer, and 15 members may each miss 4. */
export const MAX_PROPOSAL_ATTEMPTS = 64;

export class Case {
  readonly rounds: Rounds;
  private readonly rebuilt = new Map<string, Built[] | undefined>();

  constructor(
    readonly session: WalletSession,
    readonly mail: Mail,
    readonly proposal: Proposal,
    review: Review,
  ) {
    this.rounds = new Rounds(session, proposal, review, session.random);
  }

  /** The proposer's. */
  attempts(): Letter<Attempt>[] {
    const all = this.mail.about(this.proposal, 'attempt').filter(({ writer }) => writer === this.proposal.proposer);
    if (all.length > MAX_PROPOSAL_ATTEMPTS) {
      this.mail.blame(all[MAX_PROPOSAL_ATTEMPTS], `made over ${MAX_PROPOSAL_ATTEMPTS} attempts at one proposal`);
    }
    return all.slice(0, MAX_PROPOSAL_ATTEMPTS);
  }

  /** Undefined for a wrong attempt, whose writer is named: it owed a check of all that it passed on. */
  build(letter: Letter<Attempt>): Built[] | undefined {
    if (this.rebuilt.has(letter.id)) return this.rebuilt.get(letter.id);
    let built: Built[] | undefined;
    try {
      built = this.rounds.build(letter.body);
    } catch (error) {
      if (!(error instanceof ThresholdError || error instanceof RuleError)) throw error;
      this.mail.blame(letter, `asked for a signature that proposal ${letter.topic} does not allow (${error.message})`);
    }
    this.rebuilt.set(letter.id, built);
    if (built) this.remember(built);
    return built;
  }

  /** For a member that need not answer: it learns each new transaction, to know it in a block. */
  observe(): void {
    const known = new Set(this.drafts().map(({ sent }) => sent.signingHash));
    for (const letter of this.attempts()) {
      const hashes = letter.body.transactions.map(({ signingHash }) => toHex(signingHash));
      if (hashes.length > 0 && hashes.every((hash) => known.has(hash))) continue;
      if (this.build(letter)) for (const hash of hashes) known.add(hash);
    }
  }

  remember(built: readonly Built[]): void {
    built.forEach((each, place) => this.rememberTransfer(each, place));
  }

  recipientsOf({ choices }: Built, place: number): SentOutput[] {
    return this.proposal.transactions[place].recipients.map((recipient, i) => {
      const outputIndex = choices.outputs.findIndex(({ payment }) => payment === i);
      return { ...recipient, outputIndex, salt: toHex(choices.outputs[outputIndex].salt) };
    });
  }

  private drafts(): ProposedTransfer[] {
    return this.session.state.tables.proposedTransfers.all('proposal', this.proposal.id);
  }

  private rememberTransfer(built: Built, place: number): void {
    const { session, proposal } = this;
    const { transaction, rounds, choices } = built;
    const { proposedTransfers, outgoing } = session.state.tables;
    const signingHash = toHex(choices.signingHash);
    if (this.drafts().some(({ sent }) => sent.signingHash === signingHash)) return;
    learnKeyImages(
      session,
      rounds.map(({ input, keyImage }) => ({ publicKey: toHex(input.publicKey), keyImage: toHex(keyImage) })),
    );
    const terms = proposal.transactions[place];
    const digest = contentDigestOf({ keyImages: rounds.map(({ keyImage }) => keyImage), outputs: transaction.outputs });
    const sent = {
      time: proposal.time,
      recipients: this.recipientsOf(built, place),
      returning: changeOf(terms),
      idempotencyKey: keyOfProposal(proposal.id),
      isSweep: terms.isSweep || undefined,
      partOf: terms.partOf,
      claim: sparkClaimOf(rounds[0], rounds[0].u),
      signingHash,
    };
    proposedTransfers.add({ proposal: proposal.id, digest, sent });
    for (const mined of outgoing.all('digest', digest)) adoptProposed(session.state, mined);
  }
}
