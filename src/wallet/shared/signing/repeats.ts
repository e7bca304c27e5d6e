// Earlier proposals beside which a new one would be a second payment. Every member asks this of its own wallet. No I/O.
import { namesPlannedBy, namesThatRepeat, withRepeats } from '../../planning/attempts.js';
import { Exclusions } from '../../planning/exclusion.js';
import { checkRecipients, type TransferPlan } from '../../planning/plan.js';
import { BURIED_BLOCKS } from '../../scanning/ledger.js';
import { attemptAt, isPaidInEffect, mayStillConfirm } from '../../sending/proposed-attempts.js';
import type { Review } from '../../cold/review.js';
import { SPARK_FORM } from '../../spark/cover.js';
import { coinsNamed } from '../../state/balance.js';
import type { WalletContent } from '../../state/content.js';
import { coinsOf, isPaidBy, type Proposal, spenderOf } from '../../state/proposals.js';
import { MAX_FOLLOWED_PROPOSALS } from './bodies.js';
import { closureOf } from './standing.js';

interface Alike {
  proposal: Proposal;
  place: number;
}

function alike({ state, network }: WalletContent, plans: readonly TransferPlan[], ownId?: string): Alike[] {
  const names = new Set(plans.flatMap((plan) => namesPlannedBy(plan, network)));
  return state.tables.proposals.rows
    .filter(({ id }) => id !== ownId)
    .flatMap((proposal) => proposal.transactions.map((_, place) => ({ proposal, place })))
    .filter(({ proposal, place }) => namesThatRepeat(attemptAt(proposal, place)).some((name) => names.has(name)));
}

/** A payment of over a week ago is no longer taken for the same. */
function recentSpender({ state }: WalletContent, { proposal, place }: Alike): ReturnType<typeof spenderOf> {
  const spender = spenderOf(state, proposal.transactions[place]);
  const height = spender?.status.is === 'confirmed' ? spender.status.height : state.height;
  return state.height - height > BURIED_BLOCKS ? undefined : spender;
}

function isRepeatOf(
  content: WalletContent,
  plans: readonly TransferPlan[],
  earlier: Alike,
  follows: readonly string[],
): boolean {
  const { state, network } = content;
  const { proposal, place } = earlier;
  const spender = spenderOf(state, proposal.transactions[place]);
  if (spender && !recentSpender(content, earlier)) return false;
  if (spender && isPaidBy(proposal, spender)) {
    const wasGivenUp = proposal.end !== undefined && proposal.end.cause !== 'spent';
    return wasGivenUp || proposal.isForgotten === true || !follows.includes(proposal.id);
  }
  if (closureOf(state, proposal) && !mayStillConfirm(state, proposal, place)) return false;
  // It may be this proposal, in an attempt that this member was not shown.
  if (spender && !spender.sent) return true;
  const attempt = attemptAt(proposal, place);
  const exclusions = new Exclusions(state, SPARK_FORM);
  const pinned = plans.map((plan) => ({ ...plan, pins: exclusions.guardAgainst([attempt], plan.inputs, []).pins }));
  return withRepeats(pinned, [attempt], exclusions, network).some(({ repeats }) => repeats !== undefined);
}

const idsOf = (found: readonly Alike[]): string[] => [...new Set(found.map(({ proposal }) => proposal.id))];

/** The paid proposals like these plans. A new one lists them, to show that its proposer knows that they were paid. */
export function followedBy(content: WalletContent, plans: readonly TransferPlan[]): string[] {
  const paid = alike(content, plans).filter((each) => {
    const spender = recentSpender(content, each);
    return spender && isPaidBy(each.proposal, spender);
  });
  return idsOf(paid).slice(-MAX_FOLLOWED_PROPOSALS);
}

/** This member's last proposal like these, if another made its payment. It has ended, and so may be taken for unpaid. */
function lostToItsLike(content: WalletContent, found: readonly Alike[]): Alike[] {
  const { state } = content;
  const last = found.findLast(({ proposal }) => proposal.origins)?.proposal;
  if (!last || closureOf(state, last) !== 'spent') return [];
  return found.filter((each) => {
    const spender = each.proposal === last && recentSpender(content, each);
    return spender && !isPaidBy(last, spender) && isPaidInEffect(state, last, each.place);
  });
}

/** For a proposer. An open proposal counts even if it has the same coins: the thing to do is to sign that one. */
export function repeatedProposals(content: WalletContent, plans: readonly TransferPlan[]): string[] {
  const { state } = content;
  const follows = followedBy(content, plans);
  const isRetry = plans.some(({ retries }) => retries !== undefined && state.tables.outgoing.has('txid', retries));
  const isOpen = ({ proposal }: Alike): boolean => !isRetry && !closureOf(state, proposal);
  const found = alike(content, plans);
  const repeated = found.filter((each) => isOpen(each) || isRepeatOf(content, plans, each, follows));
  return idsOf([...repeated, ...lostToItsLike(content, found)]);
}

/** For a member that is asked to agree. */
export function repeatsOfProposal(content: WalletContent, proposal: Proposal, review: Review): string[] {
  const plans = proposal.transactions.map((terms, i): TransferPlan => {
    const payments = checkRecipients(terms.recipients, content.network).map((payment, place) => ({
      ...payment,
      feeShare: terms.recipients[place].feeShare,
    }));
    const inputs = coinsNamed(content.state, coinsOf(terms));
    return { ...review.transactions[i], inputs, payments, partOf: terms.partOf, size: 0 };
  });
  return idsOf(alike(content, plans, proposal.id).filter((each) => isRepeatOf(content, plans, each, proposal.follows)));
}
