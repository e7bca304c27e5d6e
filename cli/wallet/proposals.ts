// The first step of every command that spends: a plan, described and held for a yes.
import { z } from 'zod';
import { FEE_PRIORITIES } from '../../src/protocol/constants.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import { describeTiedUp } from '../../src/wallet/planning/tied-up.js';
import { shortName } from '../../src/wallet/records/outputs.js';
import { deadlineWarnings, planWarnings } from '../../src/wallet/sending/payment-warnings.js';
import type { WalletSession } from '../../src/wallet/session.js';
import { repeatedProposals } from '../../src/wallet/shared/signing/repeats.js';
import { checkSigningRoute } from './cold.js';
import { holdPlan } from './held-plans.js';
import { type Operation, operation, type SyncedWallet } from './hosts/operation.js';
import { describeRepeat, plansCard, plansJson } from './sending-text.js';
import type { SplitAdvice } from './split-advice.js';

const priority = z.literal(FEE_PRIORITIES).optional();

/** What the flags that all these commands share have asked for. */
const termsSchema = z.object({
  price: z.object({ priority, within: z.int().optional(), maxPriority: priority }),
  route: z.enum(['send', 'dry-run', 'unsigned', 'proposal']),
});

export type Terms = z.infer<typeof termsSchema>;

export interface Proposal {
  plans: TransferPlan[];
  /** The card's first rows, in place of the recipients. */
  heading?: [string, string][];
  /** More fields for `--json`. */
  details?: { left?: Record<'dust' | 'locked' | 'frozen', bigint>; pieces?: bigint[] };
  /** The user has said that a second payment like an earlier one is meant. */
  allowsRepeat?: boolean | undefined;
}

export interface Offer {
  /** Names the plan to the second step. Empty for a dry run. */
  handle: string;
  card: string;
  /** With no txid yet. */
  json: { transactions: object[] };
  cautions: string[];
  split: SplitAdvice | undefined;
  /** For a shared wallet's proposal, its id stands in for the txid. */
  repeats: { txid: string; warning: string }[];
  allowsRepeat: boolean;
  nodeWarnings: SyncedWallet['report']['nodeWarnings'];
}

export type PlanningOperation<Request> = Operation<{ request: Request; terms: Terms }, Offer, 'synced'>;

type Planner<Request> = (
  planning: Omit<SyncedWallet, 'wallet'> & { session: WalletSession; terms: Terms },
  request: Request,
) => Promise<Proposal>;

function repeatsOf(session: WalletSession, plans: readonly TransferPlan[]): Offer['repeats'] {
  const txids = [...new Set(plans.flatMap(({ repeats }) => repeats ?? []))];
  const proposals = session.keyring.membership ? repeatedProposals(session, plans) : [];
  return [
    ...txids.map((txid) => ({ txid, warning: describeRepeat(session.state, txid, plans[0].form) })),
    ...proposals.map((id) => ({
      txid: id,
      warning: `Proposal ${id}, of the same amount to the same address, has been paid or still can be.`,
    })),
  ];
}

/** For `SendingCommand.propose`. `plan` has the wallet to itself. */
export function planningOperation<Request>(
  name: string,
  requestSchema: z.ZodType<Request>,
  plan: Planner<Request>,
): PlanningOperation<Request> {
  return operation({
    name,
    needs: 'synced',
    params: z.object({ request: requestSchema, terms: termsSchema }),
    run: ({ wallet, ...synced }, { request, terms }) =>
      wallet.use(async (session): Promise<Offer> => {
        const { state, network } = session;
        const { nodeWarnings } = synced.report;
        checkSigningRoute(session, terms.route);
        const { plans, heading, details, allowsRepeat = false } = await plan({ ...synced, session, terms }, request);
        const warnings = [...planWarnings(plans), ...deadlineWarnings(terms.price, plans)];
        const [{ tiedUp }] = plans;
        const json = { ...plansJson(plans, network), ...details, warnings: [...nodeWarnings, ...warnings] };
        return {
          handle: terms.route === 'dry-run' ? '' : holdPlan(session, { plans, allowsRepeat }),
          card: plansCard(plans, network, state.height, heading, state.tables.contacts),
          json,
          cautions: warnings.map(({ message }) => message),
          split: tiedUp && {
            message: describeTiedUp(tiedUp),
            coin: shortName(tiedUp.coin.publicKey),
            pieces: tiedUp.pieces,
          },
          repeats: repeatsOf(session, plans),
          allowsRepeat,
          nodeWarnings,
        };
      }),
  });
}
