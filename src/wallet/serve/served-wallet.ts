// An open wallet that many callers share, and that outlives its node's absence.
import { UnreachableError } from '../../api/rpc-error.js';
import type { Checked } from '../../api/wallet-checked.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { printable } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { checkedOf, warningsOfChecks } from '../syncing/checked.js';
import { NodeGroup } from '../nodes/node-group.js';
import { type Doubt, doubtOfFailure, remarksOnNode } from '../scanning/doubts.js';
import { type Correction, explainDispute } from '../syncing/compare.js';
import { type SyncReport, syncWallet } from '../syncing/refresh.js';
import { compareReversals, type Reversal, reversalsOf } from '../scanning/reversals.js';
import type { WalletSession } from '../session.js';
import type { Wallet } from '../wallet.js';
import { SilenceWatch } from './silence-watch.js';

/** A correction is mostly made by a scan that nobody waits for, so callers are told of it for this long. */
const CORRECTION_SHOWN_MS = 3_600_000;

export { doubtOfFailure };

/** How the scan before a call went. */
export interface Scanned {
  /** Empty if the wallet is synced. */
  doubts: Doubt[];
  checked?: Checked | undefined;
}

type SyncedWork<T> = (session: WalletSession, scanned: Scanned) => T | Promise<T>;

export class ServedWallet {
  readonly node: NodeLink;
  private readonly silence = new SilenceWatch();
  /** Known from the first scan on. */
  private session: WalletSession | undefined;
  private lastFailure: string | undefined;
  private failures = 0;
  private scanned: Scanned = { doubts: [] };
  private corrected: { correction: Correction; until: number } | undefined;
  private loggedCodes = new Set<string>();
  private loggedReversals: Reversal[];

  constructor(
    readonly wallet: Wallet,
    node: NodeLink,
    readonly logger: Logger,
    readonly signal: AbortSignal,
  ) {
    this.node = this.silence.watch(node);
    if (this.node instanceof NodeGroup) {
      this.node.onFailover((message) =>
        logger.warn(printable(message), { event: 'wallet.node_warning', code: 'failover' }),
      );
    }
    this.loggedReversals = reversalsOf(wallet.state);
  }

  /** Scans to the tip first. If that fails, `work` still runs, on what is known, and is told so and why. */
  useSynced<T>(work: SyncedWork<T>): Promise<T> {
    return this.wallet.use(this.afterSync(work));
  }

  /** The same for work that spends nothing, which is answered while a payment is being signed or a node is silent. */
  readSynced<T>(work: SyncedWork<T>): Promise<T> {
    return this.inTurnOrSilence(work, (ifStillWanted) => this.afterSync(ifStillWanted));
  }

  /** A scan that nobody waits for, and then `work`, which waits out a silent node. */
  keepUp(work: SyncedWork<void> = () => undefined): Promise<void> {
    return this.wallet.useBetween(this.afterSync(work));
  }

  /** A scan for a command, which is told all of it, and fails if it does. */
  report(signal: AbortSignal): Promise<SyncReport> {
    return this.wallet.useBetween(async (session) => {
      const outcome = await this.sync(session, AbortSignal.any([this.signal, signal])).finally(() =>
        this.logReversals(),
      );
      if (outcome instanceof CoinCyncError) throw outcome;
      return outcome;
    });
  }

  /** For work that needs no scan. */
  read<T>(work: (session: WalletSession) => T | Promise<T>): Promise<T> {
    return this.inTurnOrSilence(work, (ifStillWanted) => (session) => ifStillWanted(session, this.scanned));
  }

  /** For a request of a reading call's own, which is given up if the node is silent. */
  async ask<T>(request: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const silent = new AbortController();
    const cancel = this.silence.whenSilent(({ message }) => silent.abort(new UnreachableError(message)));
    return request(AbortSignal.any([this.signal, silent.signal])).finally(cancel);
  }

  /** Runs `work` once: in its turn, or on what is known if a node falls silent first. */
  private inTurnOrSilence<T>(
    work: SyncedWork<T>,
    turnFor: (ifStillWanted: SyncedWork<void>) => (session: WalletSession) => void | Promise<void>,
  ): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      let isAnswered = false;
      const cancel = this.silence.whenSilent((doubt) => {
        const { session } = this;
        if (!session) return;
        isAnswered = true;
        this.logWarnings([doubt], []);
        this.scanned = { doubts: [doubt] };
        resolve(this.silence.runMeanwhile(() => work(session, { doubts: [doubt] })));
      });
      const turn = turnFor(async (session, scanned) => {
        cancel();
        if (!isAnswered) resolve(await work(session, scanned));
      });
      this.wallet
        .useBetween((session) => (isAnswered ? undefined : turn(session)))
        .catch(reject)
        .finally(cancel);
    });
  }

  private afterSync<T>(work: SyncedWork<T>): (session: WalletSession) => Promise<T> {
    const { failures } = this;
    return async (session) => {
      this.signal.throwIfAborted();
      this.session = session;
      try {
        // Those who queued behind a scan that failed share its verdict, or each would wait out a silent node in turn.
        if (failures === this.failures) await this.sync(session);
        return await work(session, this.scanned);
      } finally {
        // Not from the report, since a payment scans again before it picks its coins.
        this.logReversals();
      }
    };
  }

  private async sync(session: WalletSession, signal = this.signal): Promise<SyncReport | CoinCyncError> {
    const { node, logger } = this;
    try {
      const report = await syncWallet(session, node, { signal });
      const { doubts, nodeWarnings, setBack, correction } = report;
      if (correction) logger.warn(explainDispute(correction), { event: 'wallet.node_warning', code: 'corrected' });
      for (const { status } of setBack)
        logger.warn(`A payment is now ${status.is}. get_transfers lists it`, {
          event: 'wallet.payment_set_back',
          status: status.is,
        });
      if (this.lastFailure !== undefined)
        logger.info('The wallet follows the chain again', { event: 'wallet.sync_resumed' });
      else if (this.scanned.doubts.length > 0 && doubts.length === 0)
        logger.info('The wallet is synced', { event: 'wallet.synced' });
      this.logWarnings(doubts, [...remarksOnNode(nodeWarnings, session.network), ...warningsOfChecks(report)]);
      this.lastFailure = undefined;
      this.scanned = { doubts, checked: checkedOf({ ...report, correction: this.recentCorrection(report, session) }) };
      return report;
    } catch (error) {
      if (!(error instanceof CoinCyncError)) throw error;
      if (error.message !== this.lastFailure) logger.warn(error.message, { event: 'wallet.sync_failed' });
      this.lastFailure = error.message;
      this.failures++;
      this.scanned = { doubts: [doubtOfFailure(error)] };
      return error;
    }
  }

  private recentCorrection({ correction }: SyncReport, { clock }: WalletSession): Correction | undefined {
    if (correction) this.corrected = { correction, until: clock() + CORRECTION_SHOWN_MS };
    return this.corrected && clock() < this.corrected.until ? this.corrected.correction : undefined;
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
