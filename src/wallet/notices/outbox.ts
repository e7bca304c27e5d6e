// The notices that wait in the wallet file. One may be posted only once it is on disk, or a kill would give its change
// a second id.
import { notice } from '../../api/notice.js';
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { stringifyJson } from '../../support/json.js';
import { secureRandom } from '../../support/random.js';
import type { WalletSession } from '../session.js';
import type { QueuedNotice } from '../state/notices.js';
import type { WalletState } from '../state/state.js';
import type { News } from './news.js';

export const MAX_QUEUED_NOTICES = 10_000;

export class Outbox {
  /** The table's first rows are those that were accepted, and then those that are known to be on disk. */
  private accepted = 0;
  private saved = 0;

  constructor(
    private readonly state: WalletState,
    private readonly limit = MAX_QUEUED_NOTICES,
  ) {}

  get backlog(): number {
    return this.rows.length - this.accepted;
  }

  get isFull(): boolean {
    return this.backlog >= this.limit;
  }

  /** Whether `save` has work to do. */
  get isUnsaved(): boolean {
    return this.accepted > 0 || this.saved < this.rows.length;
  }

  /** The oldest that has not been accepted, if it may be posted. */
  get next(): QueuedNotice | undefined {
    return this.accepted < this.saved ? this.rows[this.accepted] : undefined;
  }

  /** The id is random, since a counter would go back with a file that is restored from a backup. */
  add({ clock }: WalletSession, news: News): void {
    const time = unixSeconds(clock);
    const body = stringifyJson(notice.encode({ id: toHex(secureRandom(16)), ...news, time }));
    this.state.tables.notices.add({ time, body });
  }

  /** It needs no turn with the wallet. A kill before the next `save` only repeats the notice. */
  acceptNext(): void {
    this.accepted++;
  }

  async save(session: WalletSession): Promise<void> {
    this.state.tables.notices.remove(this.rows.slice(0, this.accepted));
    this.saved -= this.accepted;
    this.accepted = 0;
    await session.save();
    this.saved = this.rows.length;
  }

  private get rows(): readonly QueuedNotice[] {
    return this.state.tables.notices.rows;
  }
}
