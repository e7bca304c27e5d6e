// An open wallet that many callers share, and that outlives its node's absence.
import { MAX_WARNING_LENGTH } from '../../api/node-warnings.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { printable } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { type Doubt, remarksOnNode } from '../scanning/doubts.js';
import { syncWallet } from '../syncing/refresh.js';
import { compareReversals, type Reversal, reversalsOf } from '../scanning/reversals.js';
import type { WalletSession } from '../session.js';
import type { Wallet } from '../wallet.js';

export function doubtOfFailure(error: CoinCyncError): Doubt {
  const code = error instanceof UnreachableError ? 'node-unreachable' : 'scan-failed';
  return { code, message: error.message.slice(0, MAX_WARNING_LENGTH) };
}

type SyncedWork<T> = (session: WalletSession, isSynced: boolean, doubts: Doubt[]) => T | Promise<T>;

export class ServedWallet {
  private lastFailure: string | undefined;
  private failures = 0;
  private doubts: Doubt[] = [];
  private loggedCodes = new Set<string>();
  private loggedReversals: Reversal[];

  constructor(
    readonly wallet: Wallet,
    readonly node: NodeLink,
    readonly logger: Logger,
    readonly signal: AbortSignal,
  ) {
    this.loggedReversals = reversalsOf(wallet.state);
  }

  /** Scans to the tip first. If that fails, `work` still runs, on what is known, and is told so and why. */
  useSynced<T>(work: SyncedWork<T>): Promise<T> {
    return this.wallet.use(this.afterSync(work));
  }

  /** The same for work that spends nothing, which is answered while a payment is being signed. */
  readSynced<T>(work: SyncedWork<T>): Promise<T> {
    return this.wallet.useBetween(this.afterSync(work));
  }

  private afterSync<T>(work: SyncedWork<T>): (session: WalletSession) => Promise<T> {
    const { failures } = this;
    return async (session) => {
      this.signal.throwIfAborted();
      try {
        // Those who queued behind a scan that failed share its verdict, or each would wait out a silent node in turn.
        if (failures === this.failures) await this.sync(session);
        return await work(session, this.doubts.length === 0, this.doubts);
      } finally {
        // Not from the report, since a payment scans again before it picks its coins.
        this.logReversals();
      }
    };
  }

  private async sync(session: WalletSession): Promise<void> {
    const { node, logger, signal } = this;
    try {
      const { doubts, nodeWarnings, setBack } = await syncWallet(session, node, { signal });
      for (const { status } of setBack)
        logger.warn(`A payment is now ${status.is}. get_transfers lists it`, {
          event: 'wallet.payment_set_back',
          status: status.is,
        });
      if (this.lastFailure !== undefined)
        logger.info('The wallet follows the chain again', { event: 'wallet.sync_resumed' });
      else if (this.doubts.length > 0 && doubts.length === 0)
        logger.info('The wallet is synced', { event: 'wallet.synced' });
      this.logWarnings(doubts, remarksOnNode(nodeWarnings, session.network));
      this.lastFailure = undefined;
      this.doubts = doubts;
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      if (error.message !== this.lastFailure) logger.warn(error.message, { event: 'wallet.sync_failed' });
      this.lastFailure = error.message;
      this.failures++;
      this.doubts = [doubtOfFailure(error)];
    }
  }

  /** Each when it begins. Its message may change with every block. */
  private logWarnings(doubts: readonly Doubt[], remarks: readonly Doubt[]): void {
    const isNew = ({ code }: Doubt): boolean => !this.loggedCodes.has(code);
    for (const { code, message } of doubts.filter(isNew))
      this.logger.warn(`The wallet is not synced. ${printable(message)}`, { event: 'wallet.not_synced', code });
    for (const { code, message } of remarks.filter(isNew))
      this.logger.warn(printable(message), { event: 'wallet.node_warning', code });
    this.loggedCodes = new Set([...doubts, ...remarks].map(({ code }) => code));
  }

  /** With no txid and no amount, which would tell a reader of the log what the wallet owns. */
  private logReversals(): void {
    const now = reversalsOf(this.wallet.state);
    const { reversed, returned } = compareReversals(this.loggedReversals, now);
    const nameOf = ({ kind }: Reversal): string => (kind === 'coinbase' ? 'A mined reward' : 'An incoming payment');
    for (const each of reversed) {
      this.logger.warn(`${nameOf(each)} was reversed by a reorganisation, and is not paid. get_transfers lists it`, {
        event: 'wallet.income_reversed',
        kind: each.kind,
      });
    }
    for (const each of returned)
      this.logger.info(`${nameOf(each)} that was reversed is in a block again`, {
        event: 'wallet.income_restored',
        kind: each.kind,
      });
    this.loggedReversals = now;
  }
}
