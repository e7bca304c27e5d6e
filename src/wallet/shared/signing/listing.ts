// The report of a proposal, from the wallet's own records. No I/O.
import { nameOfCoin } from '../../cold/file-coin.js';
import { attemptsUnderKey } from '../../planning/attempts.js';
import type { Receipt } from '../../sending/dispatch.js';
import { sumOf } from '../../state/balance.js';
import type { WalletContent } from '../../state/content.js';
import { changeOf, coinsOf, heldByProposals, inputsOf, keyOfProposal, type Proposal } from '../../state/proposals.js';
import type { WalletState } from '../../state/state.js';
import { describeUncheckedCoin, judge } from './judge.js';
import { nameOfMember } from './mail.js';
import { repeatsOfProposal } from './repeats.js';
import type { MemberName, ProposalReport, ProposedTransaction } from './reports.js';
import { finalStanding, type Standing } from './standing.js';

/** What a run did to a proposal, or could not. */
export interface News {
  reason?: string | undefined;
  receipts?: Receipt[] | undefined;
}

type OpenStanding = Standing & Partial<Pick<ProposalReport, 'review' | 'repeats'>>;

/** A kept window is no sign of it here, since a member keeps those of every proposal that it sees. */
function signedBefore({ tables }: WalletState, proposal: Proposal): string[] {
  const others = tables.proposals.rows.filter(
    ({ id }) => id !== proposal.id && tables.proposedTransfers.has('proposal', id),
  );
  const signed = new Set(others.flatMap(({ transactions }) => transactions.flatMap(coinsOf)));
  return proposal.transactions.flatMap(coinsOf).filter((coin) => signed.has(coin));
}

function openStanding(content: WalletContent, proposal: Proposal): OpenStanding {
  if (proposal.decision === 'declined') return { status: 'declined' };
  const review = judge(content, proposal);
  if ('cause' in review) return { status: 'blocked', reason: `It cannot be signed: ${review.cause}.` };
  if (proposal.decision === 'agreed') return { status: proposal.isAnswered ? 'ready' : 'waiting' };
  const frozen = inputsOf(proposal).find(({ coin }) => content.state.frozen.includes(coin));
  const notes = [
    proposal.isForgotten && 'This member proposed it, but this wallet file has no record of that.',
    frozen && `It spends ${nameOfCoin(frozen.coin)}, which is frozen in this wallet.`,
    describeUncheckedCoin(content.state, proposal),
  ];
  const reason = notes.filter(Boolean).join(' ') || undefined;
  const repeats = repeatsOfProposal(content, proposal, review);
  return {
    status: 'asks-consent',
    reason,
    review: { ...review, signedBefore: signedBefore(content.state, proposal) },
    repeats,
  };
}

function transactionsOf(state: WalletState, { id, transactions }: Proposal): ProposedTransaction[] {
  const made = attemptsUnderKey(state, keyOfProposal(id)).filter(({ status }) => status.is !== 'failed');
  return transactions.map((terms) => {
    const { recipients, fee, isSweep } = terms;
    const inputs = coinsOf(terms);
    const txid = made.find((each) => each.inputs.includes(inputs[0]))?.txid;
    return { recipients, inputs, fee, change: changeOf(terms), isSweep, txid };
  });
}

/** Oldest first. It needs no folder and no node. */
export function listProposals(content: WalletContent, news: ReadonlyMap<string, News> = new Map()): ProposalReport[] {
  const { state } = content;
  const membership = content.keyring.requireMembership();
  const named = (numbers: readonly number[]): MemberName[] => numbers.map((each) => nameOfMember(membership, each));
  const holders = new Set([...heldByProposals(state).values()].flat());
  const all = state.tables.proposals.rows.map((proposal) => ({ proposal, final: finalStanding(state, proposal) }));
  const live = all
    .filter(({ final }) => !final || final.status === 'sent')
    .map(({ proposal }) => ({ id: proposal.id, coins: new Set(proposal.transactions.flatMap(coinsOf)) }));
  return all.map(({ proposal, final }): ProposalReport => {
    const { id, digest, proposer, time } = proposal;
    const standing: OpenStanding = final ?? openStanding(content, proposal);
    const transactions = transactionsOf(state, proposal);
    const coins = final ? [] : proposal.transactions.flatMap(coinsOf);
    return {
      id,
      digest,
      proposer: nameOfMember(membership, proposer),
      isOwn: proposer === membership.number,
      time,
      status: standing.status,
      reason: news.get(id)?.reason ?? standing.reason,
      transactions,
      amount: sumOf(transactions.flatMap(({ recipients }) => recipients)),
      fee: transactions.reduce((sum, { fee }) => sum + fee, 0n),
      change: transactions.reduce((sum, { change }) => sum + change, 0n),
      agreed: named(proposal.agreed),
      declined: named(proposal.declined),
      waitsFor: named(final ? [] : proposal.waitsFor),
      holdsCoins: holders.has(id),
      review: standing.review,
      repeats: standing.repeats ?? [],
      rivals: live
        .filter((other) => other.id !== id && coins.some((coin) => other.coins.has(coin)))
        .map((other) => other.id),
      receipts: news.get(id)?.receipts ?? [],
    };
  });
}
