// An open wallet that many callers share, and that outlives its node's absence.
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { NodeLink } from '../node-link.js';
import { syncWallet } from '../scanning/refresh.js';
import type { WalletSession } from '../session.js';
import type { Wallet } from '../wallet.js';

export class ServedWallet {
  private lastFailure: string | undefined;
  private failures = 0;

  constructor(
    readonly wallet: Wallet,
    readonly node: NodeLink,
    private readonly logger: Logger,
    readonly signal: AbortSignal,
  ) {}

  /** Scans to the tip first. If that fails, `work` still runs, on what is known, and is told so. */
  useSynced<T>(work: (session: WalletSession, isSynced: boolean) => T | Promise<T>): Promise<T> {
    const { failures } = this;
    return this.wallet.use(async (session) => {
      this.signal.throwIfAborted();
      // Those who queued behind a scan that failed share its verdict, or each would wait out a silent node in turn.
      return work(session, failures === this.failures && (await this.sync(session)));
    });
  }

  private async sync(session: WalletSession): Promise<boolean> {
    const { node, logger, signal } = this;
    try {
      const { isCurrent, setBack } = await syncWallet(session, node, { signal });
      for (const { status } of setBack) logger.warn(`A payment is now ${status.is}. get_transfers lists it`);
      if (this.lastFailure !== undefined) logger.info('The wallet follows the chain again');
      this.lastFailure = undefined;
      return isCurrent;
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      if (error.message !== this.lastFailure) logger.warn(error.message);
      this.lastFailure = error.message;
      this.failures++;
      return false;
    }
  }
}
