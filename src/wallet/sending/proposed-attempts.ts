// Planning in a shared wallet. Whoever has the answers to a proposal can finish it, whatever was said since. So a
// proposal that was given up is planned around like a failed payment: a retry takes its coins. No I/O.
import { CoinCyncError } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { type Attempt, attemptsOf, attemptsUnderKey, isAttempt, namesPaidBy } from '../planning/attempts.js';
import type { TransferPlan } from '../planning/plan.js';
import { ShortfallError } from '../planning/shortfall.js';
import { parseTxid } from '../records/txids.js';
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

/** Whether the transfer that has spent its coins, be it this proposal's or another's, made the same payments. */
export function isPaidInEffect(state: WalletState, proposal: Proposal, place: number): boolean {
  const spender = spenderOf(state, proposal.transactions[place]);
  if (!spender || !isAttempt(spender)) return false;
  const paid = namesPaidBy(spender);
  return isPaidBy(proposal, spender) || namesPaidBy(attemptAt(proposal, place)).every((name) => paid.includes(name));
}

/** Of a proposal that has ended: whether a signed transaction may exist, and no other has made its payments. */
export function mayStillConfirm(state: WalletState, proposal: Proposal, place: number): boolean {
  if (isPaidInEffect(state, proposal, place)) return false;
  if (state.tables.proposedTransfers.has('proposal', proposal.id)) return true;
  // Only the file that proposed it knows that it never reached the second round.
  return !proposal.origins && !spenderOf(state, proposal.transactions[place]);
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

function whyNoRetryOf(state: WalletState, proposal: Proposal): string {
  const { id, transactions, end } = proposal;
  if (transactions.every((_, place) => isPaidInEffect(state, proposal, place))) return 'Its payment has been made.';
  const txids = attemptsUnderKey(state, keyOfProposal(id)).map(({ txid }) => txid);
  if (txids.length > 0) return `Give the txid of the transaction to try again: ${txids.join(', ')}.`;
  if (end) return 'It has ended unpaid, so propose the payment afresh.';
  return (
    'It is still open: take it further with "coincync wallet shared sign". To change its fee, first run ' +
    `"coincync wallet shared withdraw ${id}".`
  );
}

/** For a state from `planAroundProposals`. Says why, if `typed` names a proposal and nothing that can be retried. */
export function checkRetriedName(state: WalletState, typed: string): void {
  const { rows } = state.tables.proposals;
  if (rows.length === 0) return;
  const start = parseTxid(typed);
  const names = attemptsOf(state).flatMap(({ txid, sent }) => [txid, sent.signedTxid ?? txid]);
  const proposal = rows.find(({ id }) => id.startsWith(start));
  if (!proposal || names.some((name) => name.startsWith(start))) return;
  throw new CoinCyncError(`Proposal ${proposal.id} cannot be retried. ${whyNoRetryOf(state, proposal)}`);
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
