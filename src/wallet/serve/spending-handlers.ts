import type { Handlers, ParamsOf, ResultOf } from '../../api/method.js';
import { RpcError, UnreachableError } from '../../api/rpc-error.js';
import { WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { MAX_COINS_PAGE, type spendingMethods } from '../../api/wallet-spending-methods.js';
import { FEE_PRIORITIES } from '../../protocol/constants.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { sumOf } from '../state/balance.js';
import { NoSpendKeysError } from '../keys/keyring.js';
import {
  amountWarnings,
  askNodeWarnings,
  changeWarnings,
  deadlineWarnings,
  type PaymentWarning,
  planWarnings,
} from '../sending/payment-warnings.js';
import type { Receipt, SweepRequest } from '../sending/payments.js';
import type { Priced } from '../sending/pricing.js';
import { type ListedCoin, listCoins } from '../records/outputs.js';
import type { CoinChoice } from '../planning/coin-source.js';
import type { TransferPlan } from '../planning/plan.js';
import { ShortfallError } from '../planning/shortfall.js';
import { type Order, payOrder, sweepOrder, transferOrder } from './orders.js';
import type { ServedWallet } from './served-wallet.js';

type Sent = ResultOf<WalletMethods['transfer']>;
type Terms = Omit<ParamsOf<WalletMethods['transfer']>, 'destinations' | 'subtract_fee_from_outputs'>;

function codeFor(error: CoinCyncError): number {
  if (error instanceof ShortfallError) {
    return error.shortfall === 'too-little' ? WALLET_ERROR.tooLittle : WALLET_ERROR.notUnlocked;
  }
  if (error instanceof NoSpendKeysError) return WALLET_ERROR.viewOnly;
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

function controlOf(terms: Terms): CoinChoice & Omit<Priced, 'priority'> {
  const { within_blocks: within, max_priority: level, coins, subaddr_indices: indices, key_epoch: epoch } = terms;
  if (epoch !== undefined && !indices?.length) throw new UsageError('key_epoch goes with subaddr_indices.');
  return {
    within,
    maxPriority: level === undefined ? undefined : FEE_PRIORITIES[level - 1],
    coins,
    subaddresses: indices?.map((index) => ({ epoch, index })),
  };
}

function coinOf({ coin, status, isFrozen }: ListedCoin): ResultOf<WalletMethods['get_coins']>['coins'][number] {
  const { publicKey, amount, txid, height, epoch, subaddress } = coin;
  return {
    public_key: publicKey,
    amount,
    txid,
    height,
    key_epoch: epoch,
    address_index: subaddress,
    status,
    frozen: isFrozen,
  };
}

export function spendingHandlers(served: ServedWallet): Pick<Handlers<WalletMethods>, keyof typeof spendingMethods> {
  const { node, signal } = served;
  const pay = (terms: Terms, order: Order, ofRequest: readonly PaymentWarning[] = []): Promise<Sent> =>
    served
      .useSynced(async (session) => {
        const ofPlans = new Map<string, PaymentWarning>();
        const onPlans = (plans: readonly TransferPlan[]): void => {
          const late = deadlineWarnings({ within: terms.within_blocks }, plans);
          for (const warning of [...planWarnings(plans), ...late, ...changeWarnings(plans)])
            ofPlans.set(warning.code, warning);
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
    transfer: ({ destinations, subtract_fee_from_outputs: feeFrom, ...terms }) => {
      const { lockHeight, ...priced } = termsOf(terms);
      const recipients = destinations.map((destination) => ({ ...destination, lockHeight }));
      return pay(
        terms,
        transferOrder(served, { recipients, feeFrom, ...priced, ...controlOf(terms) }),
        amountWarnings(destinations),
      );
    },

    sweep_all: ({ address, below_amount, ...terms }) =>
      pay(
        terms,
        sweepOrder(served, { address, below: below_amount || undefined, ...termsOf(terms), ...controlOf(terms) }),
      ),

    get_coins: ({ offset = 0, limit = MAX_COINS_PAGE }) =>
      served.readSynced(({ state }) => {
        const coins = listCoins(state);
        return { total: coins.length, coins: coins.slice(offset, offset + limit).map(coinOf) };
      }),
  };
}
