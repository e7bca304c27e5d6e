// Keeps a served wallet at the tip while nobody calls, and turns what has changed into lines of the log and notices.
// Changes are found by comparing the wallet with what was last told. That and the notices are saved together, so
// neither a kill nor a command that ran while the server was down can lose one.
import { setTimeout as sleep } from 'node:timers/promises';
import type { NoticeStatus } from '../../api/wallet-notice-methods.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { followInvoices, lookAtMempool } from '../invoices/follow.js';
import type { NodeLink } from '../node-link.js';
import { isNodeUsable } from '../scanning/doubts.js';
import type { Scanned, ServedWallet } from './served-wallet.js';
import type { WalletSession } from '../session.js';
import { NOTICE_TABLES, type Noticing } from '../state/notices.js';
import { Courier } from '../notices/courier.js';
import { findInvoiceNews, newestRevision, nextExpiryAfter } from '../notices/invoice-news.js';
import type { Look, News } from '../notices/news.js';
import { followPulses } from '../notices/node-pulse.js';
import { Outbox } from '../notices/outbox.js';
import { logNews } from '../notices/payment-log.js';
import { type NoticeTarget, Receiver } from '../notices/receiver.js';
import { TransferNews } from '../notices/transfer-news.js';

const TICK_MS = 250;
/** Whatever the pulse says. It keeps pending payments going out, and sees a mempool that changed but not in size. */
const FULL_ROUND_MS = 30_000;
/** After a round, the wallet is left to its callers for so many times as long, which bounds what a busy mempool costs. */
const REST_FACTOR = 3;
const LONGEST_REST_MS = 10_000;
const FIRST_HEIGHT_MS = 2000;

export interface NoticeOptions extends NoticeTarget {
  /** How many notices may wait. */
  queueLimit?: number | undefined;
}

export class Watcher {
  private readonly transfers: TransferNews;
  private readonly delivery: { outbox: Outbox; courier: Courier } | undefined;
  /** With a URL it is the wallet's own, which is saved with the notices. */
  private told: Noticing = { invoiceRevision: 0 };
  private nextExpiry = Infinity;
  private hasNodeChanged = true;
  /** Why the last round compared nothing, or not everything. */
  private heldBack: NoticeStatus['held_back'];
  private lastError: string | undefined;

  private constructor(
    private readonly served: ServedWallet,
    private readonly node: NodeLink,
    private readonly clock: Clock,
    options: NoticeOptions | undefined,
  ) {
    const { wallet, logger } = served;
    const { state } = wallet;
    if (options) {
      const [outbox, receiver] = [new Outbox(state, options.queueLimit), new Receiver(options, clock)];
      this.delivery = { outbox, courier: new Courier(outbox, receiver, clock, logger) };
      if (receiver.isInTheClear) {
        const message = 'Notices hold amounts and addresses, and go to another machine unencrypted. Use https://';
        logger.warn(message, { event: 'wallet.notices_in_clear' });
      }
    }
    // With no URL, what was told stays as it is in the file, for the next start that has one.
    const told = options ? state.tables.toldTransactions : NOTICE_TABLES.toldTransactions.open();
    this.transfers = new TransferNews(state, told);
  }

  /**
   * Before the first call is answered, so that nothing which a caller does can count as history. `node` is the served
   * wallet's, but untimed: its silence must not let callers in while another has the wallet.
   */
  static begin(served: ServedWallet, node: NodeLink, options: NoticeOptions | undefined): Promise<Watcher> {
    return served.wallet.useBetween(async (session) => {
      const watcher = new Watcher(served, node, session.clock, options);
      await watcher.recall(session);
      return watcher;
    });
  }

  get status(): NoticeStatus {
    const { delivery, heldBack, served } = this;
    if (!delivery) return { receiver: null, backlog: served.wallet.state.tables.notices.rows.length, failures: 0 };
    return { ...delivery.courier.status, backlog: delivery.outbox.backlog, held_back: heldBack };
  }

  /** Until the served wallet's signal aborts. */
  async run(): Promise<void> {
    const { signal } = this.served;
    await Promise.all([
      this.watch(),
      followPulses(this.node, signal, () => (this.hasNodeChanged = true)),
      this.delivery?.courier.run(signal),
    ]);
    await this.saveOutbox();
    this.transfers.close();
  }

  private async recall(session: WalletSession): Promise<void> {
    const { state } = session;
    const [time, invoiceRevision] = [unixSeconds(this.clock), newestRevision(state)];
    if (!this.delivery) return void (this.told = { start: { time }, invoiceRevision });
    this.told = state.noticing ??= { start: { time, height: await this.nodeHeight() }, invoiceRevision };
    this.transfers.touchAll();
    await this.delivery.outbox.save(session);
  }

  private async nodeHeight(): Promise<number | undefined> {
    const info = await this.node.call('get_info', {}, { timeoutMs: FIRST_HEIGHT_MS }).catch(() => undefined);
    return info?.synced ? info.height : undefined;
  }

  private async watch(): Promise<void> {
    const { signal } = this.served;
    let [restUntil, dueAt] = [0, 0];
    do {
      const began = performance.now();
      if (began >= restUntil && (began >= dueAt || this.mayHaveNews())) {
        this.hasNodeChanged = false;
        await this.served.keepUp((session, scanned) => this.round(session, scanned)).catch((error) => this.fail(error));
        const ended = performance.now();
        [restUntil, dueAt] = [ended + Math.min(LONGEST_REST_MS, REST_FACTOR * (ended - began)), ended + FULL_ROUND_MS];
      }
      if (this.heldBack !== 'failure') await this.saveOutbox();
    } while (await sleep(TICK_MS, true, { signal }).catch(() => false));
  }

  private mayHaveNews(): boolean {
    if (this.hasNodeChanged) return true;
    if (this.heldBack) return this.heldBack === 'queue-full' && !this.delivery?.outbox.isFull;
    const hasInvoiceChanged = newestRevision(this.served.wallet.state) > this.told.invoiceRevision;
    return this.transfers.mayHaveNews || hasInvoiceChanged || unixSeconds(this.clock) > this.nextExpiry;
  }

  /** Only a wallet at the tip is compared. Short of it, as in a rescan, payments look gone and invoices unpaid. */
  private async round(session: WalletSession, scanned: Scanned): Promise<void> {
    const { node, signal } = this.served;
    if (!isNodeUsable(scanned)) return void (this.heldBack = 'not-synced');
    const mempool = await lookAtMempool(session, node, signal);
    await followInvoices(session, { doubts: scanned.doubts, look: () => Promise.resolve(mempool) });
    // A block that came meanwhile took its payments out of the mempool, and they would be in neither.
    if (mempool.isMempoolWhole) await this.compare(session, mempool.pending);
    else this.hasNodeChanged = true;
    this.lastError = undefined;
  }

  private async compare(session: WalletSession, pending: Look['pending']): Promise<void> {
    const { state } = session;
    const outbox = this.delivery?.outbox;
    const told: News[] = [];
    const look: Look = {
      pending,
      content: session,
      start: this.told.start,
      hasRoom: () => !outbox?.isFull,
      tell: (news) => {
        outbox?.add(session, news);
        told.push(news);
      },
    };
    this.transfers.find(look);
    findInvoiceNews(look, this.told);
    this.nextExpiry = nextExpiryAfter(state, state.invoiceWatch?.time ?? unixSeconds(this.clock));
    logNews(this.served.logger, told);
    this.noteRoom(outbox);
    // With no URL the history is never read, so its end must stay known.
    if (!outbox) return void (this.told.start &&= { height: state.height, ...this.told.start });
    const endsHistory = this.told.start !== undefined && !outbox.isFull;
    if (endsHistory) this.told.start = undefined;
    if (endsHistory || outbox.isUnsaved) await outbox.save(session);
  }

  private noteRoom(outbox: Outbox | undefined): void {
    if (outbox?.isFull && this.heldBack !== 'queue-full') {
      const { backlog } = outbox;
      const message = `${formatCount(backlog)} notices wait, and no more can. Later changes are told when there is room`;
      this.served.logger.warn(message, { event: 'wallet.notices_full', backlog });
    }
    this.heldBack = outbox?.isFull ? 'queue-full' : undefined;
  }

  private async saveOutbox(): Promise<void> {
    const outbox = this.delivery?.outbox;
    if (!outbox?.isUnsaved) return;
    await this.served.wallet.useBetween((session) => outbox.save(session)).catch((error) => this.fail(error));
  }

  private fail(error: unknown): void {
    const { logger, signal } = this.served;
    const message = messageOf(error);
    this.heldBack = 'failure';
    if (signal.aborted || message === this.lastError) return;
    this.lastError = message;
    if (error instanceof CoinCyncError) logger.warn(message, { event: 'wallet.sync_failed' });
    else logger.error(message, { event: 'wallet.failed' });
  }
}
