// Posts the outbox's notices one at a time, each until it is accepted.
import { setTimeout as sleep } from 'node:timers/promises';
import type { NoticeStatus } from '../../api/wallet-notice-methods.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { plural } from '../../support/text.js';
import type { Outbox } from './outbox.js';
import type { Receiver } from './receiver.js';

const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;
const IDLE_MS = 200;
/** A failure that lasts is logged again after so many tries, which is about ten minutes. */
const TRIES_A_WARNING = 10;

export const retryDelayMs = (failures: number): number => Math.min(MAX_RETRY_MS, FIRST_RETRY_MS * 2 ** (failures - 1));

export class Courier {
  /** Since the last notice that was accepted. */
  private failures = 0;
  private lastFailure: NoticeStatus['last_failure'];
  private acceptedAt: number | undefined;

  constructor(
    private readonly outbox: Outbox,
    private readonly receiver: Receiver,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {}

  get status(): Omit<NoticeStatus, 'backlog' | 'held_back'> {
    return {
      receiver: this.receiver.url.origin,
      oldest_time: this.outbox.next?.time,
      failures: this.failures,
      last_failure: this.lastFailure,
      last_accepted_time: this.acceptedAt,
    };
  }

  async run(signal: AbortSignal): Promise<void> {
    const pause = (ms: number): Promise<void> => sleep(ms, undefined, { signal }).catch(() => undefined);
    while (!signal.aborted) {
      const { next } = this.outbox;
      if (!next) await pause(IDLE_MS);
      else if (!(await this.deliver(next.body, signal))) await pause(retryDelayMs(this.failures));
    }
    this.receiver.close();
  }

  private async deliver(body: string, signal: AbortSignal): Promise<boolean> {
    try {
      await this.receiver.post(body, signal);
    } catch (error) {
      if (!signal.aborted) this.noteFailure(messageOf(error));
      return false;
    }
    this.outbox.acceptNext();
    const { backlog } = this.outbox;
    if (this.failures > 0) this.logger.info('Notices are accepted again', { event: 'wallet.notices_resumed', backlog });
    else this.logger.debug('A notice was accepted', { event: 'wallet.notice_accepted', backlog });
    this.failures = 0;
    this.acceptedAt = unixSeconds(this.clock);
    return true;
  }

  private noteFailure(message: string): void {
    const { backlog } = this.outbox;
    if (this.failures++ % TRIES_A_WARNING === 0 || message !== this.lastFailure?.message) {
      const waiting = `${plural(backlog, 'notice')} will be tried again`;
      this.logger.warn(`${waiting}, since ${this.receiver.url.origin} accepted none: ${message}`, {
        event: 'wallet.notice_failed',
        backlog,
      });
    }
    this.lastFailure = { time: unixSeconds(this.clock), message };
  }
}
