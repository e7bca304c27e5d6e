// A shared wallet's part in its members' proposals. The command reads and writes the folder.
import { z } from 'zod';
import { requireCurrent } from '../../../src/wallet/sending/payments.js';
import {
  advanceProposals,
  finishedProposals,
  listProposals,
  proposePayment,
  readProposals,
  withdrawProposal,
} from '../../../src/wallet/shared/signing/proposals.js';
import type { Fault, Outcome, ProposalReport } from '../../../src/wallet/shared/signing/reports.js';
import type { WalletContent } from '../../../src/wallet/state/content.js';
import type { Readership } from '../exchange/folder.js';
import { describeProposed, showProposal, type ShownProposal } from '../exchange/text.js';
import { takePlan } from '../held-plans.js';
import { operation } from '../hosts/operation.js';
import { withSpendProgress } from '../sending-progress.js';

export interface Standing {
  proposals: ShownProposal[];
  faults: Fault[];
  toWrite: Uint8Array[];
}

const files = z.array(
  z.object({ name: z.string(), bytes: z.custom<Uint8Array>((each) => each instanceof Uint8Array) }),
);
const flag = z.boolean().optional();
const decision = z.object({
  digest: z.string(),
  agrees: z.boolean(),
  again: flag,
  maxFee: z.bigint().optional(),
  allowsLongLock: flag,
  allowsChangedCovers: flag,
  allowsUncheckedCoins: flag,
});

export type Answer = z.infer<typeof decision>;

function standingOf(outcome: Outcome, content: WalletContent, detail: 'whole' | 'brief' = 'brief'): Standing {
  const { proposals, faults, toWrite } = outcome;
  return { proposals: proposals.map((report) => showProposal(report, content, detail)), faults, toWrite };
}

function reportOf({ id, proposals }: Outcome & { id: string }): ProposalReport {
  const [report] = proposals.filter((each) => each.id === id);
  return report;
}

export const findReadership = operation({
  name: 'shared-readership',
  needs: 'open',
  params: z.object({}),
  run: ({ wallet }) =>
    wallet.useBetween((session): Readership => {
      const { walletId, members } = session.keyring.requireMembership();
      return { walletId, writers: members.map(({ identityKey }) => identityKey), finished: finishedProposals(session) };
    }),
});

export const showKnownProposals = operation({
  name: 'list-proposals',
  needs: 'view',
  params: z.object({}),
  run({ wallet }): ShownProposal[] {
    wallet.keyring.requireMembership();
    return listProposals(wallet).map((report) => showProposal(report, wallet, 'whole'));
  },
});

/** Takes note of the messages, and signs nothing. */
export const noteProposals = operation({
  name: 'note-proposals',
  needs: 'synced',
  params: z.object({ files }),
  run: ({ wallet }, { files }) =>
    wallet.use(async (session) => standingOf(await readProposals(session, files), session, 'whole')),
});

/** Proposes exactly the plan that was shown. */
export const proposePlanned = operation({
  name: 'propose',
  needs: 'connected',
  refusesToken: true,
  params: z.object({ handle: z.string(), isRepeatMeant: z.boolean() }),
  run: ({ wallet, node, signal }, { handle, isRepeatMeant }) =>
    wallet.use(async (session) => {
      const { plans, allowsRepeat } = takePlan(session, handle);
      const outcome = await proposePayment(session, node, plans, { again: allowsRepeat || isRepeatMeant, signal });
      const report = reportOf(outcome);
      const { id, waitsFor } = showProposal(report, session, 'brief');
      return { id, waitsFor, text: describeProposed(report, session), toWrite: outcome.toWrite };
    }),
});

/** Each answer names the digest of what was shown. What was agreed in an earlier run goes on too. Nothing is sent. */
export const answerProposals = operation({
  name: 'answer-proposals',
  needs: 'synced',
  refusesToken: true,
  params: z.object({ files, decisions: z.array(decision) }),
  run: ({ wallet, signal }, { files, decisions }) =>
    wallet.use(async (session) => standingOf(await advanceProposals(session, files, { decisions, signal }), session)),
});

/** Completes and broadcasts this member's proposals that have all their answers. */
export const sendProposals = operation({
  name: 'send-proposals',
  needs: 'synced',
  refusesToken: true,
  pays: true,
  params: z.object({ files }),
  async run({ wallet, node, signal, report }, { files }) {
    requireCurrent(report);
    const standing = await wallet.use(async (session) => {
      const sending = withSpendProgress((onProgress) => advanceProposals(session, files, { node, signal, onProgress }));
      return standingOf(await sending, session);
    });
    return { ...standing, nodeWarnings: report.nodeWarnings };
  },
});

export const takeBackProposal = operation({
  name: 'withdraw-proposal',
  needs: 'open',
  refusesToken: true,
  params: z.object({ id: z.string() }),
  run: ({ wallet }, { id }) =>
    wallet.use(async (session) => {
      const outcome = await withdrawProposal(session, id);
      const { wasAnswered, toWrite } = outcome;
      return { proposal: showProposal(reportOf(outcome), session, 'brief'), wasAnswered, toWrite };
    }),
});
