// Sends the ledger's payouts through `wallet serve`, each once.
import type { ParamsOf, ResultOf } from '../../api/method.js';
import { RpcError } from '../../api/rpc-error.js';
import type { WalletClient } from '../../api/wallet-client.js';
import { WALLET_ERROR, type WalletMethods } from '../../api/wallet-methods.js';
import { formatCync } from '../../protocol/amount.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { plural, printable } from '../../support/text.js';
import { sum } from './apportion.js';
import { attemptsAt, divideCancelled, type Transfer } from './cancelled-payout.js';
import { amountOf } from './history.js';
import type { PoolLedger } from './ledger.js';
import { dueAccounts, planPayout } from './plan-payout.js';
import { NO_KEY, type Payout } from './records.js';

const REFUSALS: number[] = [WALLET_ERROR.transferFailed, WALLET_ERROR.tooLittle, WALLET_ERROR.notUnlocked];

export interface PayerOptions {
  ledger: PoolLedger;
  wallet: Pick<WalletClient, 'call'>;
  threshold: bigint;
  /** The number of a payout to give up, if it still cannot be made. */
  cancel?: number | undefined;
  /** Each throws what should hold payouts up: `check` before any is repeated, `confirm` before a new one is made. */
  guard?: { check: () => Promise<void>; confirm: () => Promise<void> };
  random: Random;
  logger: Logger;
  signal: AbortSignal;
}

type Outcome = Pick<Payout, 'state' | 'txids'> & { fee?: bigint };

/** A node can fall silent between any two calls, and what the wallet then leaves out could be paid a second time. */
export function ifSynced<T extends Pick<ResultOf<WalletMethods['get_height']>, 'synced' | 'warnings'>>(answer: T): T {
  if (answer.synced) return answer;
  const reasons = (answer.warnings ?? []).map(({ message }) => printable(message));
  throw new CoinCyncError(['The wallet has not caught up with its node.', ...reasons].join(' '));
}

export class Payer {
  private height = 0;

  constructor(private readonly options: PayerOptions) {}

  /** Follows up earlier payouts, then makes new ones. Throws what holds them up. */
  async pay(): Promise<void> {
    const { ledger, threshold, random, guard } = this.options;
    if ((await this.call('get_wallet_info', {})).address !== ledger.summary.wallet?.address) {
      throw new CoinCyncError("The wallet that answers is not the pool's. Serve the pool's wallet again.");
    }
    await this.balance();
    await guard?.check();
    const { pending = [], failed = [] } = ifSynced(await this.call('get_transfers', { pending: true, failed: true }));
    const unconfirmed = new Set([...pending, ...failed].map(({ txid }) => txid));
    for (const payout of ledger.payouts()) {
      if (payout.state !== 'confirmed' || payout.txids.some((txid) => unconfirmed.has(txid))) await this.follow(payout);
    }
    await guard?.confirm();
    for (;;) {
      const due = dueAccounts(ledger.accounts(), threshold);
      if (due.length === 0) return;
      const { balance, unlocked_balance: unlocked, unlocked_outputs: coins } = await this.balance();
      const plan = planPayout(due, { unlocked, coins }, threshold);
      if (!plan) {
        const owed = sum(due.map(([, account]) => account.owed));
        const cause =
          balance < owed ? `the wallet holds only ${formatCync(balance)}` : 'its coins are not yet unlocked';
        throw new CoinCyncError(`${formatCync(owed)} is due to ${plural(due.length, 'miner')}, and ${cause}.`);
      }
      // Random, so that no other ledger, nor an old copy of this one, can have used it.
      await this.send(ledger.writePayout({ ...plan, key: `pool-${toHex(random(16))}`, height: this.height }));
    }
  }

  private async balance(): Promise<ResultOf<WalletMethods['get_balance']>> {
    const balance = ifSynced(await this.call('get_balance', {}));
    this.height = balance.height;
    return balance;
  }

  /** A wallet that was restored has lost its idempotency keys, so the chain is asked before a call is repeated. */
  private async follow(payout: Payout): Promise<void> {
    if (payout.state === 'cancelled') return this.chargeCancelled(payout);
    const known = await this.lookUp(payout);
    if (typeof known === 'object') return this.enter(payout, known);
    if (payout.key === NO_KEY && known === 'unsent') return this.cancel(payout, payout.txids);
    if (payout.key === NO_KEY && known === 'pending') return this.enter(payout, { state: known, txids: payout.txids });
    const found = known === 'pending' ? undefined : await this.findKeyless(payout);
    if (found) return this.enter(payout, found);
    if (known === 'unknown') return this.stuck(payout, 'the wallet file is not the one that sent it');
    await this.send(payout);
  }

  private async lookUp({ txids }: Payout): Promise<Outcome | 'unsent' | 'pending' | 'unknown'> {
    if (txids.length === 0) return 'unsent';
    let fee = 0n;
    // A block may hold a payment under another txid than it was sent with.
    const mined: string[] = [];
    for (const txid of txids) {
      const transfer = (await this.transfersOf(txid)).at(0);
      if (transfer?.type === 'failed') return 'unsent';
      if (transfer?.type === 'pending') return 'pending';
      // A restored wallet sees only the change of a transaction in the mempool.
      if (transfer?.type !== 'out') return 'unknown';
      fee += transfer.fee;
      mined.push(transfer.txid);
    }
    return { state: 'confirmed', txids: mined, fee };
  }

  /** One for each recipient. Empty if the wallet does not know the transaction. */
  private async transfersOf(txid: string): Promise<Transfer[]> {
    try {
      return (await this.call('get_transfer_by_txid', { txid })).transfers;
    } catch (error) {
      if (error instanceof RpcError && error.code === WALLET_ERROR.unknownTransaction) return [];
      throw error;
    }
  }

  private txidsOfOthers({ number }: Payout): Set<string> {
    const others = this.options.ledger.payouts().filter((each) => each.number !== number);
    return new Set(others.flatMap(({ txids }) => txids));
  }

  /** Any of a cancelled payout's transactions may still go through, and is then charged to the miners that it pays. */
  private async chargeCancelled(payout: Payout): Promise<void> {
    const { ledger } = this.options;
    const taken = this.txidsOfOthers(payout);
    const [live, txids]: [Transfer[], string[]] = [[], []];
    for (const txid of payout.txids) {
      const transfers = (await this.transfersOf(txid)).filter(({ type }) => type === 'out' || type === 'pending');
      if (transfers.length === 0) txids.push(txid);
      else if (!taken.has(transfers[0].txid)) live.push(...transfers);
    }
    if (live.length === 0) return;
    const divided = divideCancelled(payout, live);
    if (!divided) {
      // Or the payout would grow old and be forgotten.
      ledger.updatePayout(payout.number, { height: this.height });
      throw new CoinCyncError(
        `Part of cancelled payout ${payout.number} went through, and the wallet does not know whom it paid. ` +
          'Serve the wallet file that sent it. Until then no payout is made, since it could pay a miner twice.',
      );
    }
    const part: Omit<Payout, 'number' | 'key'> = {
      state: live.some(({ type }) => type === 'pending') ? 'pending' : 'confirmed',
      txids: [...new Set(live.map(({ txid }) => txid))],
      payments: divided.paid,
      fee: sum(live.map(({ fee }) => fee)),
      height: this.height,
    };
    this.report(ledger.revive(payout, { payments: divided.rest, txids }, part), payout.state);
  }

  /** A payment of just this amount, whole or in parts, that the wallet has found on the chain and has no record of making. */
  private async findKeyless(payout: Payout): Promise<Outcome | undefined> {
    const taken = new Set(this.options.ledger.payouts().flatMap(({ txids }) => txids));
    const { out = [] } = ifSynced(await this.call('get_transfers', { out: true, min_height: payout.height }));
    const keyless = out.filter(({ address, txid }) => !address && !taken.has(txid));
    const found = [...keyless.map((each) => [each]), keyless].find(
      (parts) => sum(parts.map(({ amount }) => amount)) === amountOf(payout),
    );
    return found && { state: 'confirmed', txids: found.map(({ txid }) => txid), fee: sum(found.map(({ fee }) => fee)) };
  }

  private async send(payout: Payout): Promise<void> {
    const destinations = payout.payments.map(({ address, amount }) => ({ address, amount }));
    let sent;
    try {
      sent = await this.call('transfer', { destinations, priority: 1, idempotency_key: payout.key });
    } catch (error) {
      if (!(error instanceof RpcError && REFUSALS.includes(error.code))) throw error;
      return this.stuck(payout, error.message.replace(/\.$/, ''));
    }
    const { status_list: statuses, tx_hash_list: txids, fee } = sent;
    const state = statuses.includes('failed') ? 'failed' : statuses.includes('pending') ? 'pending' : 'confirmed';
    this.enter(payout, state === 'confirmed' ? { state, txids, fee } : { state, txids });
    if (state !== 'failed') return;
    if (statuses.every((status) => status === 'failed')) return this.stuck(payout, 'its transaction failed');
    throw new CoinCyncError(
      `Payout ${payout.number} took several transactions, and one failed. That one is tried again. ` +
        'The payout cannot be cancelled, since the rest would then be paid twice.',
    );
  }

  /** No later payout is made meanwhile, since it could take the coins that this one must spend again. */
  private async stuck(payout: Payout, cause: string): Promise<void> {
    const { number } = payout;
    if (number !== this.options.cancel) {
      throw new CoinCyncError(
        `Payout ${number} cannot be made: ${cause}. It is tried again, unless you give --cancel-payout ${number}.`,
      );
    }
    // The wallet's refusals name no transaction, yet the node that refused one may pass it on.
    const { failed = [] } = await this.call('get_transfers', { failed: true });
    const taken = this.txidsOfOthers(payout);
    const attempts = attemptsAt(payout, failed).filter((txid) => !taken.has(txid));
    await this.cancel(payout, [...new Set([...payout.txids, ...attempts])]);
  }

  private async cancel(payout: Payout, txids: string[]): Promise<void> {
    const { number } = payout;
    const cancelled = this.options.ledger.updatePayout(number, { state: 'cancelled', txids, height: this.height });
    this.options.logger.warn(`Payout ${number} is cancelled, and its ${formatCync(amountOf(payout))} is owed again`, {
      event: 'payout.cancelled',
      number,
      amount: amountOf(payout),
    });
    await this.chargeCancelled(cancelled);
  }

  private enter(before: Payout, outcome: Outcome): void {
    const { state, txids } = outcome;
    if (state === before.state && txids.join() === before.txids.join()) return;
    this.report(this.options.ledger.updatePayout(before.number, { ...outcome, height: this.height }), before.state);
  }

  private report(after: Payout, stateBefore: Payout['state']): void {
    const { logger } = this.options;
    const { number, state, fee } = after;
    const payout = { number, amount: amountOf(after), miners: after.payments.length };
    const name = `Payout ${payout.number}, ${formatCync(payout.amount)} to ${plural(payout.miners, 'miner')},`;
    if (state === 'confirmed')
      logger.info(`${name} is confirmed, for a fee of ${formatCync(fee)}`, {
        event: 'payout.confirmed',
        ...payout,
        fee,
      });
    else if (stateBefore === 'confirmed')
      logger.warn(`${name} was undone by a reorganisation, and is ${state}`, {
        event: 'payout.undone',
        ...payout,
        state,
      });
    else if (state === 'pending') logger.info(`${name} is sent`, { event: 'payout.sent', ...payout });
  }

  private call<Name extends keyof WalletMethods>(
    name: Name,
    params: ParamsOf<WalletMethods[Name]>,
  ): Promise<ResultOf<WalletMethods[Name]>> {
    return this.options.wallet.call(name, params, { signal: this.options.signal });
  }
}
