// Where a proposal stands, from the wallet's own records. No I/O.
import { SET_LAG_BLOCKS } from '../../../protocol/spark/set.js';
import { formatCount } from '../../../support/text.js';
import { receiptsFor } from '../../sending/dispatch.js';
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
  const part = paid.length > 0 ? `Only ${paid.length} of its ${spenders.length} transactions are in a block. ` : '';
  if (!rival && receiptsFor(state, keyOfProposal(proposal.id)).length > 0) {
    return { status: 'sent', reason: part.trim() || undefined };
  }
  if (cause === undefined) return undefined;
  if (cause === 'withdrawn' || cause === 'refused') return { status: cause, reason: part.trim() || undefined };
  if (rival) return { status: 'ended', reason: `${part}Transaction ${rival.txid} has spent one of its coins.` };
  const reason =
    cause === 'spent'
      ? 'The block that spent its coins has left the chain. If it was signed, it may yet be paid.'
      : `Its windows are over ${formatCount(SET_LAG_BLOCKS)} blocks old, which no node accepts. Propose it again.`;
  return { status: 'ended', reason };
}
