// Spending from a shared wallet: docs/shared-wallets.md. The caller syncs first, reads the folder, and writes `toWrite`.
import { unixSeconds } from '../../../support/clock.js';
import { CoinCyncError } from '../../../support/errors.js';
import type { NodeLink } from '../../node-link.js';
import { aroundLiars } from '../../nodes/node-group.js';
import type { TransferPlan } from '../../planning/plan.js';
import { completeName } from '../../records/outputs.js';
import { askSigner, onlineWalletOf } from '../../sending/signing-steps.js';
import type { WalletSession } from '../../session.js';
import type { MessageFile } from '../exchange/read-folder.js';
import { listProposals } from './listing.js';
import { Mail } from './mail.js';
import { ProposalSigner, RepeatedProposalError } from './proposal-signer.js';
import type { Outcome } from './reports.js';
import { type AdvanceOptions, type Decision, Run } from './run.js';
import { finalStanding, isUnderWay } from './standing.js';
import { LINGER_SECONDS } from './tally.js';

export { type AdvanceOptions, type Decision, listProposals, RepeatedProposalError };

/** Takes note of the folder, and signs nothing. Call it before planning too, so that a retry takes the same coins. */
export async function readProposals(session: WalletSession, files: readonly MessageFile[]): Promise<Outcome> {
  return new Run(session, files).finish();
}

/** Records the decisions, and takes each proposal that this member has agreed to as far as it can. */
export async function advanceProposals(
  session: WalletSession,
  files: readonly MessageFile[],
  options: AdvanceOptions = {},
): Promise<Outcome> {
  const run = new Run(session, files);
  await run.advance(options);
  return run.finish();
}

export async function proposePayment(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  { again, signal }: { again?: boolean | undefined; signal?: AbortSignal | undefined } = {},
): Promise<Outcome & { id: string }> {
  const wallet = onlineWalletOf(session, node, { signal });
  const { id } = await aroundLiars(node, () => askSigner(wallet, plans, new ProposalSigner(session, again)));
  return { id, proposals: listProposals(session), faults: [], toWrite: new Mail(session, []).toWrite() };
}

/**
 * The proposer withdraws it; another member declines it, even after a yes. Either frees its coins in this wallet.
 * If `wasAnswered`, signing had reached the second round, and whoever has all the answers can still finish it.
 */
export async function withdrawProposal(
  session: WalletSession,
  typedId: string,
): Promise<Outcome & { id: string; wasAnswered: boolean }> {
  const { state } = session;
  const { proposals, proposedTransfers } = state.tables;
  const run = new Run(session, []);
  const ids = proposals.rows.map(({ id }) => id);
  const proposal = proposals.rows[ids.indexOf(completeName(typedId, ids, 'proposal'))];
  const { id } = proposal;
  const status = finalStanding(state, proposal)?.status;
  if (status === 'paid' || isUnderWay(state, proposal)) {
    throw new CoinCyncError(`Proposal ${id} has been ${status}, and cannot be taken back.`);
  }
  if (!proposal.end && proposal.decision !== 'declined') run.refuse(proposal);
  const outcome = await run.finish(false);
  await run.eraseSpareNonces();
  return { ...outcome, id, wasAnswered: proposedTransfers.has('proposal', id) };
}

/** The proposals whose files need not be read again. */
export function finishedProposals({ state, clock }: Pick<WalletSession, 'state' | 'clock'>): string[] {
  const now = unixSeconds(clock);
  return state.tables.proposals.rows
    .filter(
      (each) => each.end && (now - each.end.time >= LINGER_SECONDS || finalStanding(state, each)?.status === 'paid'),
    )
    .map(({ id }) => id);
}
