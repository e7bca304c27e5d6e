// Where a proposal stands, from the wallet's own records. No I/O.
import { SET_LAG_BLOCKS } from '../../../protocol/spark/set.js';
import { formatCount } from '../../../support/text.js';
import { type Receipt, receiptsFor } from '../../sending/dispatch.js';
import { isPaidInEffect } from '../../sending/proposed-attempts.js';
import { isOutlived } from '../../spark/window-choice.js';
import { inputsOf, isPaidBy, keyOfProposal, type Proposal, spenderOf } from '../../state/proposals.js';
import type { WalletState } from '../../state/state.js';
import type { ProposalStatus } from './reports.js';

export interface Standing {
  status: ProposalStatus;
  reason?: string | undefined;
}

type EndCause = NonNullable<Proposal['end']>['cause'];

/** Why nobody signs it any more, if so. A cause that has been recorded stands, whatever the chain does later. */
export function closureOf(state: WalletState, proposal: Proposal): EndCause | undefined {
  if (proposal.end) return proposal.end.cause;
  const spenders = proposal.transactions.map((terms) => spenderOf(state, terms));
  const isOvertaken = spenders.some((spender) => spender && !isPaidBy(proposal, spender));
  if (isOvertaken || spenders.every((spender) => spender !== undefined)) return 'spent';
  return inputsOf(proposal).some((window) => isOutlived(state, window)) ? 'outlived' : undefined;
}

/** A retry that the node refused has not been sent, though the attempt that it was to replace still stands. */
const receiptsOf = (state: WalletState, { id, origins = [] }: Proposal): Receipt[] =>
  receiptsFor(state, keyOfProposal(id)).filter(({ txid }) => origins.every(({ retries }) => retries !== txid));

/** This file has broadcast a transaction of it that waits for a block. */
export const isUnderWay = (state: WalletState, proposal: Proposal): boolean =>
  receiptsOf(state, proposal).some(({ status }) => status === 'pending');

const sentences = (...parts: (string | false)[]): string | undefined => parts.filter(Boolean).join(' ') || undefined;

/** Undefined while it is still to be signed or sent. */
export function finalStanding(state: WalletState, proposal: Proposal): Standing | undefined {
  const spenders = proposal.transactions.map((terms) => spenderOf(state, terms));
  const paid = spenders.filter((spender) => spender && isPaidBy(proposal, spender));
  const cause = closureOf(state, proposal);
  if (paid.length === spenders.length) {
    const wasGivenUp = cause === 'withdrawn' || cause === 'refused';
    return {
      status: 'paid',
      reason: wasGivenUp ? `It was ${cause}, but it had been signed, and was sent.` : undefined,
    };
  }
  const rival = spenders.find((spender) => spender && !isPaidBy(proposal, spender));
  const part = paid.length > 0 ? `Only ${paid.length} of its ${spenders.length} transactions are in a block.` : '';
  const receipts = receiptsOf(state, proposal);
  if (isUnderWay(state, proposal) || (receipts.length > 0 && cause === undefined)) {
    const failures = receipts
      .filter(({ status }) => status === 'failed')
      .map(({ txid }) => `One has failed: use "coincync wallet send --retry ${txid} --exchange DIR".`);
    return { status: 'sent', reason: sentences(part, ...failures) };
  }
  if (cause === undefined) return undefined;
  const isGivenUp = cause === 'withdrawn' || cause === 'refused';
  if (rival) {
    const status = isGivenUp ? cause : 'ended';
    return proposal.transactions.every((_, place) => isPaidInEffect(state, proposal, place))
      ? { status, reason: `Transaction ${rival.txid} has made the same payment in its place. Do not pay it again.` }
      : { status, reason: sentences(part, `Transaction ${rival.txid} has spent one of its coins.`) };
  }
  if (isGivenUp) {
    const wasAnswered = state.tables.proposedTransfers.has('proposal', proposal.id);
    const risk = wasAnswered && 'Its second round had begun, so whoever has the answers can still send it.';
    return { status: cause, reason: sentences(part, risk) };
  }
  const reason =
    cause === 'spent'
      ? 'The block that spent its coins has left the chain. If it was signed, it may yet be paid.'
      : `Its windows are over ${formatCount(SET_LAG_BLOCKS)} blocks old, which no node accepts. Propose it again.`;
  return { status: 'ended', reason: sentences(part, reason) };
}
