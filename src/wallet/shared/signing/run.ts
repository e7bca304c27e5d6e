// One pass of a member over all proposals: it reads the messages, does what it may, and saves before anything leaves.
import { fromHex } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import type { Review } from '../../cold/review.js';
import { checkConsent, type Consent } from '../../cold/sign.js';
import type { NodeLink } from '../../node-link.js';
import type { WalletSession } from '../../session.js';
import type { WorkOptions } from '../../spending/method.js';
import type { Proposal } from '../../state/proposals.js';
import type { MessageFile } from '../exchange/read-folder.js';
import { nonceDirectoryOf, NonceStore } from '../nonces/nonce-store.js';
import { Case } from './case.js';
import { complete } from './completing.js';
import { Coordinator } from './coordinating.js';
import { cosign, unusedLabels } from './cosigning.js';
import { takeIn } from './intake.js';
import { describeUncheckedCoin, keepWindows, obstacleOfWindows, reviewProposal } from './judge.js';
import { listProposals, type News } from './listing.js';
import { Mail } from './mail.js';
import { repeatsOfProposal } from './repeats.js';
import type { Outcome } from './reports.js';
import { closureOf, finalStanding } from './standing.js';
import { amend, tally, whoIsAwaited } from './tally.js';

export interface Decision extends Consent {
  /** From the report that the member was shown, so that a yes holds for that content alone. */
  digest: string;
  agrees: boolean;
  /** A second payment is meant, beside the report's `repeats`. */
  again?: boolean | undefined;
  /** The owner has checked the amounts of the coins for which only a node or a scan file vouches. */
  allowsUncheckedCoins?: boolean | undefined;
}

export interface AdvanceOptions extends WorkOptions {
  decisions?: readonly Decision[] | undefined;
  /** Only a proposer needs one, to finish and broadcast. */
  node?: NodeLink | undefined;
}

export class Run {
  readonly mail: Mail;
  private readonly news = new Map<string, News>();
  /** The proposals in which this member has found nothing wrong, and which it has the coins to sign. */
  private readonly sound = new Map<Proposal, { ongoing: Case; review: Review }>();
  private readonly faulty = new Map<Proposal, ReadonlySet<number>>();
  private readonly read = new Set<Proposal>();

  constructor(
    private readonly session: WalletSession,
    files: readonly MessageFile[],
  ) {
    this.mail = new Mail(session, files);
    const { proposals } = session.state.tables;
    const open = proposals.rows.filter(({ end }) => !end).map(({ id }) => id);
    for (const id of new Set([...open, ...this.mail.topics])) this.takeNote(id);
  }

  /** By the proposer it withdraws, and by another member it declines. */
  refuse(proposal: Proposal): void {
    this.mail.post(proposal.id, { kind: 'refusal', digest: proposal.digest });
    tally(this.session, this.mail, proposal);
  }

  async advance({ decisions = [], ...options }: AdvanceOptions): Promise<void> {
    const { session } = this;
    const nonces = this.nonces();
    for (const proposal of this.read) {
      options.signal?.throwIfAborted();
      if (finalStanding(session.state, proposal) || proposal.decision === 'declined') continue;
      const decision = decisions.find(({ digest }) => digest === proposal.digest);
      if (decision?.agrees === false) this.refuse(proposal);
      const sound = decision?.agrees === false ? undefined : this.sound.get(proposal);
      if (!sound) continue;
      try {
        if (decision && !proposal.decision) this.agree(proposal, sound.review, decision);
        if (proposal.decision !== 'agreed') continue;
        if (proposal.proposer === this.mail.membership.number) await this.coordinate(sound.ongoing, options);
        else await cosign(sound.ongoing, nonces);
      } catch (error) {
        options.signal?.throwIfAborted();
        if (!(error instanceof CoinCyncError)) throw error;
        this.news.set(proposal.id, { reason: error.message });
      }
    }
    await this.eraseSpareNonces();
  }

  /** Those of proposals that this member no longer signs, and any that a crash left without an offer. */
  eraseSpareNonces(): Promise<void> {
    const signing = this.session.state.tables.proposals.all('stage', 'agreed');
    return this.nonces().keepOnly(signing.flatMap((proposal) => unusedLabels(this.mail, proposal)).map(fromHex));
  }

  /** `hasFolder` is false if the run was given no messages of the other members. */
  async finish(hasFolder = true): Promise<Outcome> {
    const { session, mail } = this;
    for (const proposal of this.read) {
      tally(session, mail, proposal);
      if (proposal.end || (!hasFolder && proposal.waitsFor.length > 0)) continue;
      amend(session, proposal, { waitsFor: whoIsAwaited(mail, proposal, this.faulty.get(proposal) ?? new Set()) });
    }
    await session.save();
    return { proposals: listProposals(session, this.news), faults: mail.faults, toWrite: mail.toWrite() };
  }

  private nonces(): NonceStore {
    return new NonceStore(nonceDirectoryOf(this.session.file.path), this.mail.membership.identitySecret);
  }

  private takeNote(id: string): void {
    const { session, mail } = this;
    const proposal = takeIn(session, mail, id);
    if (!proposal) return;
    this.read.add(proposal);
    const standing = finalStanding(session.state, proposal);
    const review = standing?.status === 'paid' ? undefined : reviewProposal(session, proposal);
    const obstacle = review && ('cause' in review ? review : obstacleOfWindows(session.state, proposal));
    if (review && !('cause' in review)) {
      const ongoing = new Case(session, mail, proposal, review);
      ongoing.observe();
      if (!obstacle) this.sound.set(proposal, { ongoing, review });
      if (!obstacle && closureOf(session.state, proposal) !== 'spent') keepWindows(session.state, proposal, 'first');
    }
    tally(session, mail, proposal);
    if (!obstacle?.isProposersFault || proposal.end || proposal.decision === 'declined') return;
    const file = mail.under(id).find(({ body }) => body.kind === 'proposal')?.file;
    mail.blame({ writer: proposal.proposer, topic: id, file }, `made proposal ${id}, in which ${obstacle.cause}`);
  }

  private agree(proposal: Proposal, review: Review, decision: Decision): void {
    const { session } = this;
    const [repeated] = decision.again ? [] : repeatsOfProposal(session, proposal, review);
    if (repeated) {
      throw new CoinCyncError(
        `Nothing was signed: proposal ${repeated} pays the same, and both could be paid. If a second payment is ` +
          'meant, add --again.',
      );
    }
    const unchecked = decision.allowsUncheckedCoins ? undefined : describeUncheckedCoin(session.state, proposal);
    if (unchecked !== undefined) {
      throw new CoinCyncError(`${unchecked} Nothing was signed. If that is its amount, add --allow-unchecked-coins.`);
    }
    checkConsent(session, review, decision);
    keepWindows(session.state, proposal, 'all');
    amend(session, proposal, { decision: 'agreed', isForgotten: undefined });
  }

  private async coordinate(ongoing: Case, { node, ...options }: Omit<AdvanceOptions, 'decisions'>): Promise<void> {
    const { proposal } = ongoing;
    const coordinator = new Coordinator(ongoing);
    const authorised = coordinator.advance();
    const { members, threshold } = this.mail.membership;
    this.faulty.set(proposal, coordinator.leftOut);
    amend(this.session, proposal, { isAnswered: authorised && true });
    if (authorised && node) {
      this.news.set(proposal.id, { receipts: await complete(ongoing, authorised, node, options) });
    } else if (authorised) {
      this.news.set(proposal.id, { reason: 'It is signed, and needs a node to be finished and broadcast.' });
    } else if (members.length - new Set([...coordinator.leftOut, ...proposal.declined]).size < threshold) {
      const reason = `Too few members are left to sign it. Withdraw it with "coincync wallet shared withdraw ${proposal.id}".`;
      this.news.set(proposal.id, { reason });
    }
  }
}
