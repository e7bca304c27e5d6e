// Proposals that ended before enough members had agreed. One member alone can make any number, so only some are kept.
import type { Proposal } from '../../state/proposals.js';
import type { WalletState } from '../../state/state.js';
import type { Mail } from './mail.js';
import { closureOf } from './standing.js';

/** Of one proposer. */
export const MAX_IDLE_PROPOSALS = 64;

function isUnsigned({ tables }: WalletState, mail: Mail, proposal: Proposal): boolean {
  const agreed = new Set([...proposal.agreed, ...mail.about(proposal, 'offer').map(({ writer }) => writer)]);
  return (
    proposal.decision !== 'agreed' &&
    agreed.size < mail.membership.threshold &&
    !tables.proposedTransfers.has('proposal', proposal.id)
  );
}

function arrivesIdle(state: WalletState, mail: Mail, proposal: Proposal): boolean {
  const { members, threshold } = mail.membership;
  const refusers = new Set(mail.about(proposal, 'refusal').map(({ writer }) => writer));
  const isGivenUp = refusers.has(proposal.proposer) || members.length - refusers.size < threshold;
  return (isGivenUp || closureOf(state, proposal) !== undefined) && isUnsigned(state, mail, proposal);
}

/** Forgets its proposer's oldest idle proposal if need be. False if the new one is idle too, and is not to be kept. */
export function makeRoomFor(state: WalletState, mail: Mail, proposal: Proposal): boolean {
  const { proposals, ownMessages } = state.tables;
  const idle = proposals.rows.filter(
    (each) => each.proposer === proposal.proposer && each.end && isUnsigned(state, mail, each),
  );
  if (idle.length < MAX_IDLE_PROPOSALS) return true;
  if (arrivesIdle(state, mail, proposal)) return false;
  const [oldest] = idle;
  ownMessages.remove(ownMessages.all('proposal', oldest.id));
  proposals.remove([oldest]);
  return true;
}
