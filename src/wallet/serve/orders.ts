// A payment that a caller of `wallet serve` asks for, whichever listener it came to.
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { nameOfPayment } from '../planning/attempts.js';
import { bearsFee, withFeeFrom } from '../planning/fee-shares.js';
import { checkRecipients, type Recipient, type TransferPlan } from '../planning/plan.js';
import { type PaymentRequest, planPayments, planSweep, type Receipt, type SweepRequest } from '../sending/payments.js';
import type { Priced } from '../sending/pricing.js';
import type { WalletSession } from '../session.js';
import { type KeyedPayment, payOnce } from './keyed-payment.js';
import type { ServedWallet } from './served-wallet.js';

export interface Order extends Pick<KeyedPayment, 'isSameAs' | 'price'> {
  plan: (session: WalletSession) => Promise<TransferPlan[]>;
}

/** The same for every way of typing the addresses, and in any order. */
const describe = (recipients: readonly Recipient[], network: Network, feeFrom?: readonly number[]): string =>
  JSON.stringify(
    withFeeFrom(checkRecipients(recipients, network), feeFrom)
      .map((each) => `${nameOfPayment(each, network)} ${bearsFee(each)} ${each.lockHeight} ${each.memo ?? ''}`)
      .sort(),
  );

const priceIn = ({ priority, within, maxPriority }: Priced): Priced => ({ priority, within, maxPriority });

export function transferOrder({ wallet: { network }, node, signal }: ServedWallet, request: PaymentRequest): Order {
  return {
    isSameAs: (sent, isSweep) =>
      !isSweep &&
      describe(
        sent,
        network,
        [...sent.keys()].filter((i) => bearsFee(sent[i])),
      ) === describe(request.recipients, network, request.feeFrom),
    price: priceIn(request),
    plan: (session) => planPayments(session, node, request, { signal }),
  };
}

export function sweepOrder(
  { wallet: { network }, node, signal }: ServedWallet,
  request: SweepRequest & { address: string },
): Order {
  const { address, lockHeight } = request;
  return {
    isSameAs: ([first], isSweep) =>
      isSweep && describe([first], network) === describe([{ address, amount: first.amount, lockHeight }], network),
    price: priceIn(request),
    plan: (session) => planSweep(session, node, request, { signal }),
  };
}

/** Without the message, which may name coins that a reader of the log is not to know. */
export function logPlanWarnings({ logger }: ServedWallet, plans: readonly TransferPlan[]): void {
  for (const { code } of plans.at(0)?.warnings ?? []) {
    logger.warn(`A payment hides less well than most (${code}). Its result says why`, {
      event: 'wallet.payment_warning',
      code,
    });
  }
}

/** The caller owes a sync. A client that hangs up does not stop its payment half way: only the server's own stop does. */
export function payOrder(
  served: ServedWallet,
  session: WalletSession,
  { isSameAs, price, plan }: Order,
  options: { key: string | undefined; onPlans?: KeyedPayment['onPlans'] },
): Promise<Receipt[]> {
  session.keyring.requireSpendKeys('send');
  return payOnce(session, served.node, {
    key: options.key ?? toHex(session.random(16)),
    signal: served.signal,
    isSameAs,
    price,
    plan: () => plan(session),
    onPlans: (plans) => {
      logPlanWarnings(served, plans);
      options.onPlans?.(plans);
    },
  });
}
