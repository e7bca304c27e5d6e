import type { Handlers, ParamsOf, ResultOf } from '../../api/method.js';
import { RpcError, UnreachableError } from '../../api/rpc-error.js';
import { WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { FEE_PRIORITIES } from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { nameOfPayment } from '../planning/attempts.js';
import { sumOf } from '../state/balance.js';
import { ViewOnlyError } from '../keys/keyring.js';
import { amountWarnings, askNodeWarnings, type PaymentWarning, planWarnings } from '../sending/payment-warnings.js';
import { planPayments, planSweep, type Receipt, type SweepRequest } from '../sending/payments.js';
import { checkRecipients, type Recipient, type TransferPlan } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import { ShortfallError } from '../planning/shortfall.js';
import { type KeyedPayment, payOnce } from './keyed-payment.js';
import type { ServedWallet } from './served-wallet.js';

type Sent = ResultOf<WalletMethods['transfer']>;
type Terms = Omit<ParamsOf<WalletMethods['transfer']>, 'destinations'>;

function codeFor(error: CoinCyncError): number {
  if (error instanceof ShortfallError) {
    return error.shortfall === 'too-little' ? WALLET_ERROR.tooLittle : WALLET_ERROR.notUnlocked;
  }
  if (error instanceof ViewOnlyError) return WALLET_ERROR.viewOnly;
  return error instanceof UnreachableError ? WALLET_ERROR.nodeUnreachable : WALLET_ERROR.transferFailed;
}

function sentOf(receipts: readonly Receipt[], warnings: PaymentWarning[]): Sent {
  return {
    tx_hash: receipts[0].txid,
    amount: sumOf(receipts),
    fee: receipts.reduce((sum, { fee }) => sum + fee, 0n),
    tx_hash_list: receipts.map(({ txid }) => txid),
    amount_list: receipts.map(({ amount }) => amount),
    fee_list: receipts.map(({ fee }) => fee),
    status_list: receipts.map(({ status }) => status),
    warnings,
  };
}

/** As in Monero, 0 leaves the priority to the wallet and sets no lock. */
function termsOf(terms: Terms): Pick<SweepRequest, 'priority' | 'lockHeight' | 'allowsLongLock'> {
  return {
    priority: terms.priority ? FEE_PRIORITIES[terms.priority - 1] : undefined,
    lockHeight: terms.unlock_time || undefined,
    allowsLongLock: terms.allow_long_lock,
  };
}

/** The same for every way of typing the addresses, and in any order. */
const describe = (recipients: readonly Recipient[], network: Network): string =>
  JSON.stringify(
    checkRecipients(recipients, network)
      .map((payment) => `${nameOfPayment(payment, network)} ${payment.lockHeight} ${payment.memo ?? ''}`)
      .sort(),
  );

export function spendingHandlers(served: ServedWallet): Pick<Handlers<WalletMethods>, 'transfer' | 'sweep_all'> {
  // A caller that hangs up does not stop its payment half way: only the server's own stop does.
  const { node, signal } = served;
  const { network } = served.wallet;
  const pay = (
    terms: Terms,
    describeFor: (session: WalletSession) => Pick<KeyedPayment, 'isSameAs' | 'plan'>,
    ofRequest: readonly PaymentWarning[] = [],
  ): Promise<Sent> =>
    served
      .useSynced(async (session) => {
        session.keyring.requireSpendKeys('send');
        const key = terms.idempotency_key ?? toHex(session.random(16));
        const { isSameAs, plan } = describeFor(session);
        const ofPlans = new Map<string, PaymentWarning>();
        const onPlans = (plans: readonly TransferPlan[]): void => {
          for (const warning of planWarnings(plans)) ofPlans.set(warning.code, warning);
          // The message may name coins, which a reader of the log is not to know.
          for (const { code } of plans.at(0)?.warnings ?? []) {
            served.logger.warn(`A payment hides less well than most (${code}). Its result says why`, {
              event: 'wallet.payment_warning',
              code,
            });
          }
        };
        const receipts = await payOnce(session, node, { key, signal, isSameAs, plan, onPlans });
        return sentOf(receipts, [...(await askNodeWarnings(node, signal)), ...ofPlans.values(), ...ofRequest]);
      })
      .catch((error: unknown) => {
        const isOwn =
          error instanceof UsageError || (error instanceof RpcError && error.code === WALLET_ERROR.keyReused);
        throw isOwn || !(error instanceof CoinCyncError) ? error : new RpcError(codeFor(error), error.message);
      });

  return {
    transfer: ({ destinations, ...terms }) => {
      const { lockHeight, ...priced } = termsOf(terms);
      const recipients = destinations.map((destination) => ({ ...destination, lockHeight }));
      return pay(
        terms,
        (session) => ({
          isSameAs: (sent, isSweep) => !isSweep && describe(sent, network) === describe(recipients, network),
          plan: () => planPayments(session, node, { recipients, ...priced }, { signal }),
        }),
        amountWarnings(destinations),
      );
    },

    sweep_all: ({ address, below_amount, ...terms }) =>
      pay(terms, (session) => ({
        isSameAs: ([first], isSweep) =>
          isSweep &&
          describe([first], network) ===
            describe([{ address, amount: first.amount, lockHeight: termsOf(terms).lockHeight }], network),
        plan: () =>
          planSweep(session, node, { address, below: below_amount || undefined, ...termsOf(terms) }, { signal }),
      })),
  };
}
