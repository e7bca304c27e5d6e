// A request that may be repeated any number of times, and is paid once.
import { RpcError } from '../../api/rpc-error.js';
import { WALLET_ERROR } from '../../api/wallet-methods.js';
import { CoinCyncError } from '../../support/errors.js';
import { type Attempt, attemptsLike, attemptsUnderKey, leadingAttempt } from '../planning/attempts.js';
import { Exclusions } from '../planning/exclusion.js';
import { unpriced } from '../planning/fee-shares.js';
import type { NodeLink } from '../node-link.js';
import { planRetry, type Receipt, receiptsFor, sendPlans } from '../sending/payments.js';
import type { Priced } from '../sending/pricing.js';
import type { TransferPlan } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import type { SentOutput } from '../state/state.js';

export interface KeyedPayment {
  key: string;
  /** Whether what was sent under the key is what this request asks for. Amounts are those before any fee came off. */
  isSameAs: (recipients: SentOutput[], isSweep: boolean) => boolean;
  plan: () => Promise<TransferPlan[]>;
  /** What the request says of its fee, which binds a retry as it does a first attempt. */
  price?: Priced | undefined;
  /** Told of all plans, a retry's too, before they are signed. */
  onPlans?: ((plans: readonly TransferPlan[]) => void) | undefined;
  signal: AbortSignal;
}

/** Sends only what no chain can hold beside any earlier attempt. */
async function retry(
  session: WalletSession,
  node: NodeLink,
  failed: Attempt,
  { signal, price, onPlans }: KeyedPayment,
): Promise<void> {
  const plans = await planRetry(session, node, { ...price, txid: failed.txid }, { signal });
  const rival = attemptsLike(session.state, failed).find(({ txid }) => txid === plans[0].repeats);
  if (rival) {
    throw new CoinCyncError(
      `Payment ${rival.txid} failed, and a retry now could confirm beside it. Nothing was sent. ` +
        `${new Exclusions(session.state, plans[0].form).describeWayOn(rival)} The same key pays only when that is safe; a new key is a second payment.`,
    );
  }
  onPlans?.(plans);
  await sendPlans(session, node, plans, { signal });
}

/** The recipients as they were asked for. The parts of a divided payment follow one another, and count once. */
function recipientsOf(attempts: readonly Attempt[]): SentOutput[] {
  let owed = 0n;
  return attempts.flatMap(({ sent }) => {
    const { partOf } = sent;
    const recipients = sent.recipients.map(unpriced);
    if (partOf === undefined) return recipients;
    const isFirstPart = owed === 0n;
    owed = (isFirstPart ? partOf : owed) - recipients[0].amount;
    return isFirstPart ? [{ ...recipients[0], amount: partOf }] : [];
  });
}

/** The caller owes a wallet that has just been synced. Whatever is under way is a result, never an error. */
export async function payOnce(session: WalletSession, node: NodeLink, payment: KeyedPayment): Promise<Receipt[]> {
  const { key, signal } = payment;
  const { state } = session;
  const earlier = attemptsUnderKey(state, key);
  const unmet = state.tables.imported
    .all('idempotencyKey', key)
    .find(({ txid }) => !state.tables.outgoing.has('txid', txid));
  if (unmet) {
    const message = `Imported records say that this idempotency key paid ${unmet.txid}, which the scan has not found.`;
    throw new RpcError(WALLET_ERROR.keyReused, `${message} Nothing was sent.`);
  }
  const recipients = recipientsOf(earlier);
  if (earlier.length > 0 && !payment.isSameAs(recipients, earlier[0].sent.isSweep === true)) {
    throw new RpcError(WALLET_ERROR.keyReused, 'That idempotency key was used for another payment. Nothing was sent.');
  }
  try {
    if (earlier.length === 0) {
      // A new key is a new payment, even if one like it has failed under another key.
      const plans = (await payment.plan()).map((plan) => ({ ...plan, retries: undefined }));
      payment.onPlans?.(plans);
      await sendPlans(session, node, plans, { signal, idempotencyKey: key });
    }
    for (const first of earlier) {
      const leading = leadingAttempt(attemptsLike(state, first));
      if (leading.status.is === 'failed') await retry(session, node, leading, payment);
    }
  } catch (error) {
    if (receiptsFor(state, key).length === 0) throw error;
  }
  return receiptsFor(state, key);
}
