import type { Handlers, ParamsOf } from '../../api/method.js';
import { tryFromHex } from '../../support/bytes.js';
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { MAX_NAMED_SUBADDRESSES } from '../planning/coin-source.js';
import type { TransferPlan } from '../planning/plan.js';
import { openHeld, sendHeld, signAndHold } from '../sending/held-payments.js';
import type { PaymentRequest, SweepRequest } from '../sending/payments.js';
import { logPlanWarnings, type Order, payOrder, sweepOrder, transferOrder } from '../serve/orders.js';
import type { ServedWallet } from '../serve/served-wallet.js';
import { termsOf } from '../serve/spending-handlers.js';
import type { WalletSession } from '../session.js';
import { checkAccount, checkAddress, checkNoPaymentId } from './checks.js';
import { MoneroError, paymentErrorOf, withCode } from './errors.js';
import { indexFilter, indexOfCoin, placesOf } from './indices.js';
import type { MoneroMethods } from './methods.js';
import { answerForOne, answerForSeveral, ofHeld, ofReceipt, type SentTransaction } from './sent.js';
import { LAST_LOCK_HEIGHT } from './transfers.js';

type Names = 'transfer' | 'transfer_split' | 'sweep_all' | 'sweep_single' | 'relay_tx';
type Transfer = ParamsOf<MoneroMethods['transfer']>;
type Terms = Omit<Transfer, 'destinations' | 'subtract_fee_from_outputs'>;
type Scope = Pick<SweepRequest, 'priority' | 'lockHeight' | 'allowsLongLock' | 'subaddresses'>;
type Answer = Record<string, unknown>;

function checkTerms({ account_index, payment_id, unlock_time = 0n, do_not_relay, idempotency_key }: Terms): void {
  checkAccount(account_index);
  checkNoPaymentId(payment_id);
  if (unlock_time > LAST_LOCK_HEIGHT)
    throw new UsageError('unlock_time is a block height here, and cannot be a time. Nothing was sent.');
  if (do_not_relay && idempotency_key !== undefined)
    throw new UsageError('idempotency_key does not go with do_not_relay. relay_tx pays once without it.');
}

/** A client may name every address that holds a coin, to mean them all. Such a list is held against the plans instead. */
function scopeOf(session: WalletSession, terms: Terms): Scope {
  const places = [...new Set(terms.subaddr_indices)].flatMap((index) => placesOf(session, index));
  return { ...termsOf(terms), subaddresses: places.length > MAX_NAMED_SUBADDRESSES ? undefined : places };
}

function checkPlans(plans: readonly TransferPlan[], { subaddr_indices }: Terms, maySplit: boolean): void {
  if (plans.length > 1 && !maySplit)
    throw new MoneroError('tooLarge', `This payment needs ${plans.length} transactions. Use transfer_split.`);
  const isNamed = indexFilter(subaddr_indices);
  if (plans.every(({ inputs }) => inputs.every((coin) => isNamed(indexOfCoin(coin))))) return;
  throw new UsageError(
    `subaddr_indices may name over ${formatCount(MAX_NAMED_SUBADDRESSES)} addresses only if they hold all the unlocked coins. Nothing was sent.`,
  );
}

export function payingHandlers(served: ServedWallet): Pick<Handlers<MoneroMethods>, Names> {
  const { node, signal, logger } = served;
  const { network } = served.wallet;

  const spend = <T>(work: (session: WalletSession) => Promise<T>): Promise<T> =>
    served.useSynced(work).catch((error: unknown) => {
      throw paymentErrorOf(error);
    });

  /** Whatever may be under way is a result, since a caller repeats after an error. */
  const send = async (session: WalletSession, order: Order, key: string | undefined): Promise<SentTransaction[]> => {
    const receipts = await payOrder(served, session, order, { key });
    if (receipts.some(({ status }) => status === 'failed')) {
      logger.warn('Part of a payment was refused. get_transfers lists it', {
        event: 'wallet.payment_set_back',
        status: 'failed',
      });
    }
    return receipts.map((receipt) => ofReceipt(session, receipt));
  };

  const hold = async (session: WalletSession, order: Order): Promise<SentTransaction[]> => {
    session.keyring.requireSpendKeys('send');
    const plans = (await order.plan(session)).map((plan) => ({ ...plan, retries: undefined }));
    logPlanWarnings(served, plans);
    return (await signAndHold(session, node, plans, signal)).map((held) => ofHeld(session, held));
  };

  const pay = (terms: Terms, maySplit: boolean, orderOf: (scope: Scope) => Order): Promise<Answer> =>
    spend(async (session) => {
      checkTerms(terms);
      const { plan, ...asked } = orderOf(scopeOf(session, terms));
      const order: Order = {
        ...asked,
        plan: async () => {
          const plans = await plan(session);
          checkPlans(plans, terms, maySplit);
          return plans;
        },
      };
      const sent = await (terms.do_not_relay ? hold(session, order) : send(session, order, terms.idempotency_key));
      return (maySplit ? answerForSeveral : answerForOne)(sent, terms);
    });

  const transfer = (params: Transfer, maySplit: boolean): Promise<Answer> => {
    const { destinations = [], subtract_fee_from_outputs: feeFrom } = params;
    if (destinations.length === 0) throw new MoneroError('noDestination', 'Transaction has no destination');
    for (const { address, amount } of destinations) {
      checkAddress(address, network);
      if (amount === 0n) throw new MoneroError('zeroAmount', 'An amount is at least 1 atomic unit.');
    }
    return pay(params, maySplit, ({ lockHeight, ...scope }) => {
      const recipients: PaymentRequest['recipients'] = destinations.map((each) => ({ ...each, lockHeight }));
      return transferOrder(served, { ...scope, recipients, feeFrom });
    });
  };

  return {
    transfer: (params) => transfer(params, false),

    transfer_split: (params) => transfer(params, true),

    sweep_all: ({ address, below_amount, subaddr_indices_all, ...terms }) => {
      checkAddress(address, network);
      return pay(subaddr_indices_all ? { ...terms, subaddr_indices: [] } : terms, true, (scope) =>
        sweepOrder(served, { ...scope, address, below: below_amount || undefined }),
      );
    },

    sweep_single: ({ address, key_image, ...terms }) => {
      checkAddress(address, network);
      return pay(terms, false, (scope) => {
        const coin = served.wallet.state.tables.coins.find('keyImage', key_image.toLowerCase());
        if (!coin) throw new MoneroError('wrongKeyImage', 'The wallet has no coin with that key image.');
        return sweepOrder(served, { ...scope, address, coins: [coin.publicKey] });
      });
    },

    relay_tx: ({ hex }) => {
      const sealed = tryFromHex(hex);
      if (!sealed) throw new MoneroError('badHex', 'hex is the tx_metadata of a payment made with do_not_relay.');
      return spend(async (session) => {
        const held = withCode('badMetadata', () => openHeld(session, sealed));
        return { tx_hash: await sendHeld(session, node, held, signal) };
      });
    },
  };
}
