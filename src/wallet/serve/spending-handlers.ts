import type { Handlers, ParamsOf, ResultOf } from '../../api/method.js';
import { RpcError, UnreachableError } from '../../api/rpc-error.js';
import { WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { FEE_PRIORITIES } from '../../protocol/constants.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { sumOf } from '../state/balance.js';
import { ViewOnlyError } from '../keys/keyring.js';
import { amountWarnings, askNodeWarnings, type PaymentWarning, planWarnings } from '../sending/payment-warnings.js';
import type { Receipt, SweepRequest } from '../sending/payments.js';
import type { TransferPlan } from '../planning/plan.js';
import { ShortfallError } from '../planning/shortfall.js';
import { type Order, payOrder, sweepOrder, transferOrder } from './orders.js';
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
export function termsOf(
  terms: Pick<Terms, 'priority' | 'unlock_time' | 'allow_long_lock'>,
): Pick<SweepRequest, 'priority' | 'lockHeight' | 'allowsLongLock'> {
  return {
    priority: terms.priority ? FEE_PRIORITIES[terms.priority - 1] : undefined,
    lockHeight: terms.unlock_time || undefined,
    allowsLongLock: terms.allow_long_lock,
  };
}

export function spendingHandlers(served: ServedWallet): Pick<Handlers<WalletMethods>, 'transfer' | 'sweep_all'> {
  const { node, signal } = served;
  const pay = (terms: Terms, order: Order, ofRequest: readonly PaymentWarning[] = []): Promise<Sent> =>
    served
      .useSynced(async (session) => {
        const ofPlans = new Map<string, PaymentWarning>();
        const onPlans = (plans: readonly TransferPlan[]): void => {
          for (const warning of planWarnings(plans)) ofPlans.set(warning.code, warning);
        };
        const receipts = await payOrder(served, session, order, { key: terms.idempotency_key, onPlans });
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
      return pay(terms, transferOrder(served, { recipients, ...priced }), amountWarnings(destinations));
    },

    sweep_all: ({ address, below_amount, ...terms }) =>
      pay(terms, sweepOrder(served, { address, below: below_amount || undefined, ...termsOf(terms) })),
  };
}
