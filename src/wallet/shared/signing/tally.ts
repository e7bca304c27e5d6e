// What the members have said of a proposal, kept in its record so that it outlasts the folder.
import { equalBytes } from '../../../support/bytes.js';
import { unixSeconds } from '../../../support/clock.js';
import type { WalletSession } from '../../session.js';
import type { Proposal } from '../../state/proposals.js';
import type { Mail } from './mail.js';
import { closureOf } from './standing.js';

/** For so long after a proposal has ended its folder is still read, and a refusal is written again. */
export const LINGER_SECONDS: number = 7 * 24 * 3600;

const ascending = (numbers: readonly number[]): number[] => [...new Set(numbers)].sort((left, right) => left - right);

/** A change of a row writes all of it, so one that changes nothing is not made. */
export function amend({ state }: WalletSession, proposal: Proposal, changes: Partial<Proposal>): void {
  const differs = ([name, value]: [string, unknown]): boolean =>
    JSON.stringify(value) !== JSON.stringify(proposal[name as keyof Proposal]);
  if (Object.entries(changes).some(differs)) state.tables.proposals.update(proposal, changes);
}

/** Notes each yes and no, and whether the proposal is over. */
export function tally(session: WalletSession, mail: Mail, proposal: Proposal): void {
  const { members, threshold, number } = mail.membership;
  const writersOf = (kind: 'offer' | 'refusal'): number[] => mail.about(proposal, kind).map(({ writer }) => writer);
  const refusers = writersOf('refusal');
  const declined = ascending([...proposal.declined, ...refusers]).filter((each) => each !== proposal.proposer);
  const agreed = ascending([...proposal.agreed, ...writersOf('offer')]).filter((each) => !declined.includes(each));
  amend(session, proposal, { agreed, declined, decision: declined.includes(number) ? 'declined' : proposal.decision });

  const isRefused = members.length - declined.length < threshold;
  const given = refusers.includes(proposal.proposer) ? 'withdrawn' : isRefused ? 'refused' : undefined;
  const cause = given ?? closureOf(session.state, proposal);
  const now = unixSeconds(session.clock);
  // A withdrawal that is seen late still counts: whoever made it may believe that nothing was paid.
  if (cause && (!proposal.end || (given && proposal.end.cause === 'spent'))) {
    amend(session, proposal, { end: { cause, time: now } });
  }
  if (!proposal.end) return;
  const { ownMessages } = session.state.tables;
  const lingers = now - proposal.end.time < LINGER_SECONDS;
  ownMessages.remove(ownMessages.all('proposal', proposal.id).filter(({ kind }) => kind !== 'refusal' || !lingers));
}

/** Whose next run takes it further. `faulty` are those whom the proposer has left out. */
export function whoIsAwaited(mail: Mail, proposal: Proposal, faulty: ReadonlySet<number>): number[] {
  const { members, threshold } = mail.membership;
  const { proposer, agreed, declined } = proposal;
  const isOut = (member: number): boolean => faulty.has(member) || declined.includes(member);
  const answers = mail.about(proposal, 'answer');
  const offers = mail.about(proposal, 'offer');
  const unanswered = mail
    .about(proposal, 'attempt')
    .filter(({ writer, own }) => writer === proposer && (own !== undefined || proposer !== mail.membership.number))
    .map(({ id, body }) =>
      body.signers.filter(({ member }) => member !== proposer).map((signer) => ({ ...signer, id })),
    )
    .filter((signers) => signers.every(({ member }) => member >= 1 && member <= members.length && !isOut(member)))
    .map((signers) =>
      signers.filter(({ member, id }) => !answers.some(({ writer, body }) => writer === member && body.attempt === id)),
    );
  if (unanswered.some((signers) => signers.length === 0)) return [proposer];
  // A newer offer in place of an answer says that the nonces were lost.
  const hasMovedOn = ({ member, openings }: { member: number; openings: Uint8Array }): boolean => {
    const own = offers.filter(({ writer }) => writer === member).map(({ body }) => body);
    const asked = own.find((offer) => equalBytes(offer.openings, openings));
    return own.some(({ serial }) => asked !== undefined && serial > asked.serial);
  };
  const stalling = unanswered.filter((signers) => !signers.some(hasMovedOn)).flat();
  if (stalling.length > 0) return ascending(stalling.map(({ member }) => member));
  const undecided = members.map(({ number }) => number).filter((each) => !agreed.includes(each) && !isOut(each));
  const willing = agreed.filter((each) => !isOut(each));
  if (willing.length < threshold) return undecided;
  return proposer === mail.membership.number && proposal.decision === 'agreed'
    ? willing.filter((each) => each !== proposer)
    : [proposer];
}
