// From a request to plans, and from plans to payments that are saved and broadcast.
import { mayBeBehind } from '../../api/node-warnings.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { formatCount, printable } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { aroundLiars } from '../nodes/node-group.js';
import type { CoinChoice } from '../planning/coin-source.js';
import { withFeeFrom } from '../planning/fee-shares.js';
import type { LockConsent } from '../planning/locks.js';
import { planBatch } from '../planning/plan-batch.js';
import { planRetryOf } from '../planning/plan-retry.js';
import { planSplitOf, type Split } from '../planning/plan-split.js';
import { planSweeps, type SweepScope } from '../planning/plan-sweep.js';
import { checkRecipients, type PlanTerms, type Recipient, type TransferPlan } from '../planning/plan.js';
import { withPrivacy } from '../planning/privacy.js';
import { tiedUpBy } from '../planning/tied-up.js';
import type { SyncOptions } from '../scanning/sync.js';
import type { WalletSession } from '../session.js';
import { KeySigner } from '../signing/key-signer.js';
import type { Signed, Signer } from '../signing/signer.js';
import { formsTakenBy } from '../spend-methods.js';
import type { WorkOptions } from '../spending/method.js';
import type { WalletState } from '../state/state.js';
import { type SyncReport, syncWallet } from '../syncing/refresh.js';
import { foreignSpends, planAround } from './coins-in-use.js';
import { type Receipt, receiptsFor, type SendOptions, type SignedPayment, submitSigned } from './dispatch.js';
import { checkPriced, type Price, type Priced, priceOf } from './pricing.js';
import { checkRetriedName, planAroundProposals } from './proposed-attempts.js';
import { signedPayments } from './signing-steps.js';

export { type Receipt, receiptsFor, type SendOptions, type SignedPayment, submitSigned };

export interface PaymentRequest extends Priced, LockConsent, CoinChoice {
  recipients: readonly Recipient[];
  /** The places in `recipients`, from 0, of those whose amounts bear the fee, in equal shares. Else it comes on top. */
  feeFrom?: readonly number[] | undefined;
}

export type SweepRequest = SweepScope & Priced & LockConsent;

/** A node that lacks blocks shows coins that may be spent, and hides payments that were made. */
export function requireCurrent({ isCurrent, nodeHeight, nodeWarnings, doubts, nodes }: SyncReport): void {
  if (isCurrent) return;
  const name = nodes.find(({ standing }) => standing === 'followed')?.node ?? 'node';
  const ofNode = nodeWarnings.filter(mayBeBehind);
  const causes = [...ofNode, ...doubts.filter(({ code }) => code === 'behind-wallet')].map(
    ({ message }) => `${printable(message)} `,
  );
  throw new CoinCyncError(
    `The ${name} is at block ${formatCount(nodeHeight)} and ${ofNode.length > 0 ? 'may be ' : ''}behind the chain, so nothing was sent. ` +
      `${causes.join('')}Wait until it has caught up, or use another with --node.`,
  );
}

/** Syncs, and asks the node only what it would be asked for any payment. */
async function currentTerms(
  session: WalletSession,
  node: NodeLink,
  request: Priced & LockConsent,
  options: SyncOptions,
): Promise<PlanTerms & Price> {
  checkPriced(request);
  const report = await syncWallet(session, node, options);
  requireCurrent(report);
  const { signal } = options;
  const [form, ...olderForms] = formsTakenBy(await node.call('get_info', {}, { signal }), session.state);
  const estimate = await node.call('get_fee_estimate', {}, { signal });
  return {
    network: session.network,
    form,
    olderForms,
    ...priceOf(request, estimate),
    changeAddress: session.keyring.addressOf(session.state.epoch, 0),
    allowsLongLock: request.allowsLongLock,
    now: unixSeconds(session.clock),
  };
}

async function planNow(
  session: WalletSession,
  node: NodeLink,
  request: Priced & LockConsent,
  options: SyncOptions,
  plan: (state: WalletState, terms: PlanTerms) => TransferPlan[],
): Promise<TransferPlan[]> {
  const terms = await currentTerms(session, node, request, options);
  const spends = await foreignSpends(session, node, options.signal);
  const plans = planAroundProposals(session.state, (known) => planAround(known, spends, (state) => plan(state, terms)));
  return withPrivacy(plans, session.state, terms).map((each) => ({ ...each, forecast: terms.forecast }));
}

/** As many transactions as the recipients need, from disjoint coins. Nothing is reserved. */
export async function planPayments(
  session: WalletSession,
  node: NodeLink,
  request: PaymentRequest,
  options: SyncOptions = {},
): Promise<TransferPlan[]> {
  const payments = withFeeFrom(checkRecipients(request.recipients, session.network), request.feeFrom);
  const plans = await planNow(session, node, request, options, (state, terms) =>
    planBatch(state, payments, terms, request),
  );
  const tiedUp = tiedUpBy(plans, session.state);
  return plans.map((plan) => ({ ...plan, tiedUp }));
}

/** For a payment that must be one transaction. */
export async function planPayment(
  session: WalletSession,
  node: NodeLink,
  request: PaymentRequest,
  options: SyncOptions,
): Promise<TransferPlan> {
  const plans = await planPayments(session, node, request, options);
  if (plans.length > 1) throw new UsageError(`This payment needs ${plans.length} transactions. Send it in parts.`);
  return plans[0];
}

export async function planSweep(
  session: WalletSession,
  node: NodeLink,
  request: SweepRequest,
  options: SyncOptions = {},
): Promise<TransferPlan[]> {
  return planNow(session, node, request, options, (state, terms) => planSweeps(state, request, terms));
}

export async function planSplit(
  session: WalletSession,
  node: NodeLink,
  request: Priced & Split,
  options: SyncOptions = {},
): Promise<TransferPlan[]> {
  return planNow(session, node, request, options, (state, terms) => [planSplitOf(state, request, terms)]);
}

export async function planRetry(
  session: WalletSession,
  node: NodeLink,
  request: Priced & { txid: string },
  options: SyncOptions = {},
): Promise<TransferPlan[]> {
  return planNow(session, node, request, options, (state, terms) => {
    checkRetriedName(state, request.txid);
    return [planRetryOf(state, request.txid, terms)];
  });
}

export interface PayOptions extends SendOptions, WorkOptions {
  /** By default the wallet's own keys. */
  signer?: Signer<Signed> | undefined;
}

/** Signs all, saves all in one write, then broadcasts. A key that has paid before gets its receipts, and sends nothing. */
export async function sendPlans(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  options: PayOptions = {},
): Promise<Receipt[]> {
  const { state, keyring, random } = session;
  const { idempotencyKey, signer = new KeySigner(keyring, random) } = options;
  const earlier = idempotencyKey === undefined ? [] : receiptsFor(state, idempotencyKey);
  if (earlier.length > 0 || plans.length === 0) return earlier;
  // A lie is found before anything is recorded, and the next node is asked for the rings or windows that were saved.
  return aroundLiars(node, () =>
    submitSigned(session, node, signedPayments(session, node, plans, signer, options), options),
  );
}

export async function sendPlan(
  session: WalletSession,
  node: NodeLink,
  plan: TransferPlan,
  signal: AbortSignal | undefined,
): Promise<Receipt> {
  return (await sendPlans(session, node, [plan], { signal }))[0];
}
