// Follows the chain while the shell waits for a line, and tells of money that comes or goes back.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../src/support/errors.js';
import { printable } from '../../../src/support/text.js';
import { onScreen, ownScreen, warn } from '../../terminal/output.js';
import { listArrivals } from '../operations/shell.js';
import { ArrivalNews } from './arrivals.js';
import type { UnlockedWallet } from './unlocked-wallet.js';

const LEAST_PAUSE_MS = 5000;
const LONGEST_PAUSE_MS = 60_000;
/** A look that was slow, as over Tor or with a full mempool, is followed by a pause this many times as long. */
const PAUSE_FACTOR = 5;

/** A warning that lasts is told once, though its figures change with every block. */
const gistOf = (warning: string): string => warning.replace(/\b[\d,.]+\b/g, '');

export class Watcher {
  private news = new ArrivalNews(0, []);
  private remarked = { lastLook: new Set<string>(), thisLook: new Set<string>() };
  private isFailing = false;
  private nextLookAt = 0;

  private constructor(
    private readonly wallet: UnlockedWallet,
    private readonly tell: (line: string) => void,
  ) {}

  /** What the wallet knows now is no news. It asks no node. */
  static async of(wallet: UnlockedWallet, tell: (line: string) => void, signal: AbortSignal): Promise<Watcher> {
    const watcher = new Watcher(wallet, tell);
    await watcher.withRemarksTold(async () => {
      const { height } = await wallet.perform(listArrivals, { withMempool: false }, signal);
      const after = ArrivalNews.startFor(height);
      const { arrivals } = await wallet.perform(listArrivals, { after, withMempool: false }, signal);
      watcher.news = new ArrivalNews(height, arrivals);
    });
    return watcher;
  }

  /** Watches while `wait` runs. A scan under way is then stopped and saved, so that a command has the wallet at once. */
  async during<T>(wait: () => Promise<T>): Promise<T> {
    const over = new AbortController();
    const waiting = wait();
    const watching = this.withRemarksTold(() => this.watch(over.signal));
    try {
      return await waiting;
    } finally {
      over.abort();
      await watching;
    }
  }

  private async watch(signal: AbortSignal): Promise<void> {
    for (;;) {
      await sleep(Math.max(0, this.nextLookAt - performance.now()), undefined, { signal }).catch(() => undefined);
      const start = performance.now();
      try {
        signal.throwIfAborted();
        await this.look(signal);
      } catch (error) {
        if (signal.aborted) return;
        if (!this.isFailing) warn(`${printable(messageOf(error))} The shell will keep trying.`);
        this.isFailing = true;
      }
      const pause = Math.min(LONGEST_PAUSE_MS, Math.max(LEAST_PAUSE_MS, PAUSE_FACTOR * (performance.now() - start)));
      this.nextLookAt = performance.now() + pause;
    }
  }

  private async look(signal: AbortSignal): Promise<void> {
    (await this.wallet.scan(signal)).forEach(warn);
    const params = { after: this.news.after, withMempool: true };
    const { height, arrivals } = await this.wallet.perform(listArrivals, params, signal);
    if (this.isFailing) this.tell('The wallet follows the chain again.');
    this.isFailing = false;
    this.remarked = { lastLook: this.remarked.thisLook, thisLook: new Set() };
    this.news.linesFor(height, arrivals).forEach((line) => this.tell(line));
  }

  /** Whatever `work` notes, however deep inside, goes above the line that is being typed. */
  private withRemarksTold<T>(work: () => T): T {
    const write = (text: string): void => {
      const { lastLook, thisLook } = this.remarked;
      const gist = gistOf(text);
      if (!lastLook.has(gist) && !thisLook.has(gist)) this.tell(text.trimEnd());
      thisLook.add(gist);
    };
    return onScreen({ ...ownScreen(), write }, work);
  }
}
