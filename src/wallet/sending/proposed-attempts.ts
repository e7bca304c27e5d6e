// Planning in a shared wallet. Whoever has the answers to a proposal can finish it, whatever was said since. So a
// proposal that was given up is planned around like a failed payment: a retry takes its coins. No I/O.
import { plural } from '../../support/text.js';
import { type Attempt, isAttempt, namesPaidBy } from '../planning/attempts.js';
import type { TransferPlan } from '../planning/plan.js';
import { ShortfallError } from '../planning/shortfall.js';
import {
  changeOf,
  coinsOf,
  heldByProposals,
  isPaidBy,
  keyOfProposal,
  type Proposal,
  PROPOSAL_TABLES,
  spenderOf,
} from '../state/proposals.js';
import type { WalletState } from '../state/state.js';

/** One of its transactions, as a payment that failed. In place of a txid it has the proposal's id and its place. */
export function attemptAt({ id, time, transactions }: Proposal, place: number): Attempt {
  const terms = transactions[place];
  const recipients = terms.recipients.map((recipient, outputIndex) => ({ ...recipient, outputIndex, salt: '' }));
  return {
    txid: id + place.toString(16).padStart(id.length, '0'),
    fee: terms.fee,
    inputs: coinsOf(terms),
    sent: { time, recipients, returning: changeOf(terms), order: id, isSweep: terms.isSweep, partOf: terms.partOf },
    status: { is: 'failed', reason: 'its proposal has ended' },
  };
}

/** Of a proposal that has ended: whether a signed transaction may exist, and no other has made its payments. */
export function mayStillConfirm(state: WalletState, proposal: Proposal, place: number): boolean {
  const spender = spenderOf(state, proposal.transactions[place]);
  if (spender && isPaidBy(proposal, spender)) return false;
  const paid = spender && isAttempt(spender) ? namesPaidBy(spender) : [];
  if (namesPaidBy(attemptAt(proposal, place)).every((name) => paid.includes(name))) return false;
  if (state.tables.proposedTransfers.has('proposal', proposal.id)) return true;
  // Only the file that proposed it knows that it never reached the second round.
  return !proposal.origins && !spender;
}

function givenUp(state: WalletState): Attempt[] {
  const { proposals, outgoing } = state.tables;
  return proposals.rows
    .filter(({ id, end }) => end && outgoing.all('idempotencyKey', keyOfProposal(id)).every(({ digest }) => digest))
    .flatMap((proposal) =>
      proposal.transactions.flatMap((_, place) =>
        mayStillConfirm(state, proposal, place) ? attemptAt(proposal, place) : [],
      ),
    );
}

/** A plan's `repeats` names only this file's payments. A `ProposalSigner` answers for repeated proposals. */
export function planAroundProposals(state: WalletState, plan: (state: WalletState) => TransferPlan[]): TransferPlan[] {
  if (state.tables.proposals.rows.length === 0) return plan(state);
  const attempts = givenUp(state);
  const withAttempts = { ...state, outgoing: [...state.outgoing, ...attempts] };
  try {
    return plan(withAttempts).map((each) =>
      attempts.some(({ txid }) => txid === each.repeats) ? { ...each, repeats: undefined } : each,
    );
  } catch (error) {
    const holders = heldByProposals(state);
    if (!(error instanceof ShortfallError) || holders.size === 0) throw error;
    // If those coins would not have helped, this throws the true cause.
    const freed = plan({ ...withAttempts, tables: { ...state.tables, proposals: PROPOSAL_TABLES.proposals.open() } });
    const ids = [
      ...new Set(freed.flatMap(({ inputs }) => inputs.flatMap(({ publicKey }) => holders.get(publicKey) ?? []))),
    ];
    throw new ShortfallError(
      'frozen',
      `The payment needs coins that are reserved for ${plural(ids.length, 'proposal')} (${ids.join(', ')}). Finish ` +
        'that with "coincync wallet shared sign", or free the coins with "coincync wallet shared withdraw".',
    );
  }
}
