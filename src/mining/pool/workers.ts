// Who is mining and how fast, as accepted shares show it. A worker is an address with a name. No I/O.
import { z } from 'zod';
import { natural } from '../../api/fields.js';
import { type Clock, unixSeconds } from '../../support/clock.js';

export const MAX_WORKERS = 5000;
export const MAX_WORKERS_OF_ADDRESS = 100;
/** Hash rates are means over this time, and a worker with no share in it is idle. */
export const RATE_SECONDS = 600;
const SLOT_SECONDS = 30;
const FORGOTTEN_AFTER_SECONDS = 86_400;

export const workerRow = z.object({
  address: z.string(),
  /** Null for the sum of an address's workers beyond the limit. */
  name: z.string().nullable(),
  hashrate: z.number(),
  shares: natural,
  last_share: natural,
});
export type WorkerRow = z.output<typeof workerRow>;

class Meter {
  shares = 0;
  lastShare = 0;
  private slots: { from: number; work: number }[] = [];

  count(difficulty: bigint, now: number): void {
    const from = now - (now % SLOT_SECONDS);
    if (this.slots.at(-1)?.from !== from) this.slots = [...this.slotsAt(now), { from, work: 0 }];
    this.slots[this.slots.length - 1].work += Number(difficulty);
    this.shares++;
    this.lastShare = now;
  }

  /** Before the pool has run for the whole time, the mean is over the time that it has run. */
  hashrate(now: number, startedAt: number): number {
    const oldest = Math.ceil((now - RATE_SECONDS) / SLOT_SECONDS) * SLOT_SECONDS;
    const work = this.slotsAt(now).reduce((total, slot) => total + slot.work, 0);
    return work / Math.max(SLOT_SECONDS, now - Math.max(oldest, startedAt));
  }

  private slotsAt(now: number): Meter['slots'] {
    return this.slots.filter(({ from }) => from >= now - RATE_SECONDS);
  }
}

export interface Activity {
  hashrate: number;
  /** The workers that are not idle, and their addresses. */
  active_workers: number;
  active_miners: number;
}

export class Workers {
  private readonly all = new Meter();
  private readonly byAddress = new Map<string, Map<string | null, Meter>>();
  private readonly startedAt: number;
  private size = 0;

  /** The caller owes a clock that does not jump. */
  constructor(readonly clock: Clock) {
    this.startedAt = unixSeconds(clock);
  }

  /** Since the start. */
  get shares(): number {
    return this.all.shares;
  }

  count(address: string, name: string, difficulty: bigint): void {
    const now = unixSeconds(this.clock);
    this.all.count(difficulty, now);
    this.meterFor(address, name)?.count(difficulty, now);
  }

  activity(): Activity {
    const active = this.rows().filter(({ hashrate }) => hashrate > 0);
    return {
      hashrate: this.all.hashrate(unixSeconds(this.clock), this.startedAt),
      active_workers: active.length,
      active_miners: new Set(active.map(({ address }) => address)).size,
    };
  }

  /** Fastest first. */
  rows(addresses: Iterable<string> = this.byAddress.keys()): WorkerRow[] {
    const now = unixSeconds(this.clock);
    return [...addresses]
      .flatMap((address) =>
        Array.from(this.byAddress.get(address) ?? [], ([name, meter]) => {
          const hashrate = meter.hashrate(now, this.startedAt);
          return { address, name, hashrate, shares: meter.shares, last_share: meter.lastShare };
        }),
      )
      .sort((left, right) => right.hashrate - left.hashrate);
  }

  /** An idle worker stays listed, so that its owner sees that it has stopped, unless its place may be needed. */
  forgetIdle(): void {
    const now = unixSeconds(this.clock);
    const isFull = this.size >= MAX_WORKERS;
    for (const [address, meters] of this.byAddress) {
      const patience = isFull || meters.size >= MAX_WORKERS_OF_ADDRESS ? RATE_SECONDS : FORGOTTEN_AFTER_SECONDS;
      for (const [name, { lastShare }] of meters) if (now - lastShare > patience && meters.delete(name)) this.size--;
      if (meters.size === 0) this.byAddress.delete(address);
    }
  }

  private meterFor(address: string, name: string): Meter | undefined {
    const meters = this.byAddress.get(address) ?? new Map<string | null, Meter>();
    const key = meters.has(name) || meters.size < MAX_WORKERS_OF_ADDRESS ? name : null;
    if (!meters.has(key) && this.size < MAX_WORKERS) {
      this.byAddress.set(address, meters.set(key, new Meter()));
      this.size++;
    }
    return meters.get(key);
  }
}
