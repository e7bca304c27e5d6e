// The proposer's part. It starts an attempt whenever t − 1 others have an unused offer out, and finishes the first that
// they all answer. A member that stalls holds up one attempt and no other, so nothing needs a timeout.
import { ELEMENT_BYTES, unpack } from '../../../crypto/packed.js';
import { describeFault } from '../../../crypto/threshold/faults.js';
import { noncePointsIn, OPENING_BYTES, openingFault } from '../../../crypto/threshold/first-round.js';
import { type Answer, answerFaults, finishOwnership } from '../../../crypto/threshold/second-round.js';
import { fromHex, toHex } from '../../../support/bytes.js';
import type { Attempt, Offer } from './bodies.js';
import { type Case, MAX_PROPOSAL_ATTEMPTS } from './case.js';
import { describeMember, type Letter } from './mail.js';
import { authorisedBytesOf, type Built, type InputRound, labelOf, partAt } from './rounds.js';

/** A member that has left so many attempts unanswered is not asked again. */
export const MAX_MISSED_ATTEMPTS = 4;

export interface Authorised {
  built: Built;
  bytes: Uint8Array;
}

const answerIn = (member: number, scalars: Uint8Array, { slot }: InputRound): Answer => ({
  member,
  scalar: partAt(scalars, slot, ELEMENT_BYTES),
});

export class Coordinator {
  /** The members whose offer or answer is wrong, or who have missed too many attempts. */
  readonly leftOut = new Set<number>();

  constructor(private readonly ongoing: Case) {}

  /** The transactions with their ownership proofs, once an attempt has all its answers. Otherwise it starts what it can. */
  advance(): Authorised[] | undefined {
    const finished = this.ongoing.attempts().map((letter) => this.finish(letter));
    const authorised = finished.find((each) => each !== undefined);
    if (!authorised) this.startAttempts();
    return authorised;
  }

  private finish(letter: Letter<Attempt>): Authorised[] | undefined {
    const { mail, proposal, rounds } = this.ongoing;
    const given = mail.about(proposal, 'answer').filter(({ body }) => body.attempt === letter.id);
    // A wallet file that was restored from before an attempt lacks its own answer to it.
    const own = letter.own?.answer;
    const built = given.length > 0 && own !== undefined && this.ongoing.build(letter);
    if (!built) return undefined;
    const inputs = built.flatMap((each) => each.rounds);
    const answers = new Map([[proposal.proposer, fromHex(own)]]);
    for (const each of given) {
      const { writer, body } = each;
      const flaw = (): string | undefined => {
        if (letter.body.signers.every(({ member }) => member !== writer)) return 'it was not asked';
        if (body.scalars.length !== rounds.inputs.length * ELEMENT_BYTES) return 'its answer has the wrong length';
        const fault = inputs.flatMap((round) => answerFaults(round, [answerIn(writer, body.scalars, round)])).at(0);
        return fault && describeFault(fault.kind);
      };
      if (this.passes(each, flaw())) answers.set(writer, body.scalars);
    }
    if (answers.size < letter.body.signers.length) return undefined;
    const ownershipOf = (round: InputRound): Uint8Array =>
      finishOwnership(
        round,
        round.u,
        [...answers].map(([member, scalars]) => answerIn(member, scalars, round)),
      );
    return built.map((each) => ({ built: each, bytes: authorisedBytesOf(each, each.rounds.map(ownershipOf)) }));
  }

  private passes(letter: Letter, flaw: string | undefined): boolean {
    if (flaw === undefined) return true;
    this.leftOut.add(letter.writer);
    this.ongoing.mail.blame(letter, `is left out of proposal ${letter.topic}: ${flaw}`);
    return false;
  }

  private flawOfOffer({ writer: member, body: { openings } }: Letter<Offer>): string | undefined {
    const { inputs } = this.ongoing.rounds;
    if (openings.length !== inputs.length * OPENING_BYTES) return describeFault('opening');
    const kind = inputs
      .map((input, slot) => openingFault(input, { member, bytes: partAt(openings, slot, OPENING_BYTES) }))
      .find((each) => each !== undefined);
    return kind && describeFault(kind);
  }

  /** Silence carries no signature, and whoever controls the folder can cause it, so it counts against nobody. */
  private isStillAsked(member: number): boolean {
    if (this.missedBy(member) < MAX_MISSED_ATTEMPTS) return true;
    const { mail, proposal } = this.ongoing;
    this.leftOut.add(member);
    const message =
      `${describeMember(mail.membership, member)} is not asked again for proposal ${proposal.id}: the folder lacks ` +
      `its answers to ${MAX_MISSED_ATTEMPTS} attempts. Either it gave none, or they were lost or removed.`;
    mail.report({ proposal: proposal.id, message });
    return false;
  }

  private missedBy(member: number): number {
    const { mail, proposal } = this.ongoing;
    const answered = mail.about(proposal, 'answer').filter(({ writer }) => writer === member);
    return this.ongoing
      .attempts()
      .filter(
        ({ id, body }) =>
          body.signers.some((each) => each.member === member) && answered.every((each) => each.body.attempt !== id),
      ).length;
  }

  /** Each willing member's newest offer, if it is sound and unused. The most reliable members come first. */
  private freshOffers(): Letter<Offer>[] {
    const { mail, proposal } = this.ongoing;
    const used = new Set(
      this.ongoing.attempts().flatMap(({ body }) => body.signers.map(({ openings }) => labelOf(openings))),
    );
    const bySerial = mail.about(proposal, 'offer').toSorted((left, right) => left.body.serial - right.body.serial);
    return [...new Map(bySerial.map((letter) => [letter.writer, letter])).values()]
      .filter(({ writer }) => writer !== proposal.proposer && !proposal.declined.includes(writer))
      .filter(({ writer, body }) => !this.leftOut.has(writer) && !used.has(labelOf(body.openings)))
      .filter((letter) => this.isStillAsked(letter.writer) && this.passes(letter, this.flawOfOffer(letter)))
      .toSorted(
        (left, right) => this.missedBy(left.writer) - this.missedBy(right.writer) || left.writer - right.writer,
      );
  }

  /** Up to t − 1 offers that share no nonce point. Whoever copied one cannot answer, and so falls behind the other. */
  private pick(offers: readonly Letter<Offer>[]): Letter<Offer>[] {
    const { mail, rounds, proposal } = this.ongoing;
    const givers = new Map<string, number>();
    const picked: Letter<Offer>[] = [];
    for (const offer of offers) {
      if (picked.length === mail.membership.threshold - 1) break;
      const { writer: member, body } = offer;
      const points = rounds.inputs
        .flatMap((_, slot) => unpack(noncePointsIn({ member, bytes: partAt(body.openings, slot, OPENING_BYTES) })))
        .map(toHex);
      const other = points.flatMap((point) => givers.get(point) ?? []).at(0);
      if (other === undefined) {
        for (const point of points) givers.set(point, member);
        picked.push(offer);
        continue;
      }
      const both = [other, member].map((number) => describeMember(mail.membership, number)).join(' and ');
      mail.report({ proposal: proposal.id, message: `${both} gave the same nonce point, so one of them copied it.` });
    }
    return picked;
  }

  private startAttempts(): void {
    let offers = this.freshOffers();
    while (this.ongoing.attempts().length < MAX_PROPOSAL_ATTEMPTS) {
      const picked = this.pick(offers);
      if (picked.length < this.ongoing.mail.membership.threshold - 1) return;
      this.start(picked);
      offers = offers.filter((offer) => !picked.includes(offer));
    }
  }

  /** The proposer speaks last in the first round, so it answers at once and never stores a nonce. */
  private start(offers: readonly Letter<Offer>[]): void {
    const { mail, proposal, rounds } = this.ongoing;
    const earlier = this.ongoing.attempts().find((letter) => this.ongoing.build(letter));
    const { nonces, openings } = rounds.open();
    const signers = [
      { member: proposal.proposer, openings },
      ...offers.map(({ writer, body }) => ({ member: writer, openings: body.openings })),
    ].toSorted((left, right) => left.member - right.member);
    const transactions = rounds.choose(signers, earlier?.body.transactions);
    const body: Attempt = { kind: 'attempt', digest: proposal.digest, signers, transactions };
    const built = rounds.build(body);
    const answer = toHex(rounds.answer(built, nonces));
    this.ongoing.remember(built);
    mail.post(proposal.id, body, answer);
  }
}
