// Who may connect, and what abuse costs.
import { BoundedMap } from '../../support/bounded-map.js';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { TokenBucket } from '../../support/token-bucket.js';
import { sourceOf } from '../../support/ip-address.js';
import { type Ban, BanFile, MAX_BANS } from './ban-file.js';
import type { StratumSettings } from './settings.js';

const OFFENCE_POINTS = {
  'false shares': 30,
  'malformed messages': 20,
  'low shares': 10,
  'wrong passwords': 10,
  'duplicate shares': 5,
} as const;
/** 100 points are borne, and forgiven over ten minutes. */
const PATIENCE = { burst: 100, perSecond: 100 / 600 };
const BAN_SECONDS = 3600;

export type Offence = keyof typeof OFFENCE_POINTS;

/** An admitted connection's standing. */
export interface Pass {
  charge: (offence: Offence) => void;
  release: () => void;
}

type Expel = (reason: string) => void;

export class Gate {
  private readonly file: BanFile;
  private saved = new Map<string, Ban>();
  private readonly unsaved = new BoundedMap<string, Ban>(MAX_BANS);
  private readonly patience = new BoundedMap<string, TokenBucket>(MAX_BANS);
  private readonly present = new Map<string, Set<Expel>>();
  private readonly syncs = new SerialQueue();
  private connections = 0;
  private trouble: string | undefined;

  constructor(
    private readonly settings: StratumSettings,
    /** Many miners stand behind such an address, so it is neither banned nor limited: only the offender is dropped. */
    private readonly isShared: (ip: string) => boolean,
    private readonly clock: Clock,
    private readonly logger: Logger,
  ) {
    this.file = new BanFile(settings.banlistPath);
  }

  /** Saves new bans, and takes up what `stratum bans` has changed. */
  async load(): Promise<void> {
    const fresh = new Map(this.unsaved);
    const isKept = ({ ip }: Ban): boolean => !fresh.has(ip);
    const merge = (bans: Ban[]): Ban[] => [...bans.filter(isKept), ...fresh.values()].slice(-MAX_BANS);
    const bans = fresh.size > 0 ? (await this.file.change(merge)).after : await this.file.read();
    this.saved = new Map(bans.map((ban) => [ban.ip, ban]));
    for (const ip of fresh.keys()) this.unsaved.delete(ip);
  }

  /** As `load`, but a failure leaves the bans in memory in force. */
  sync(): Promise<void> {
    return this.syncs.run(async () => {
      const trouble = await this.load().then(() => undefined, messageOf);
      if (trouble && trouble !== this.trouble)
        this.logger.warn(`Bans are kept in memory only. ${trouble}`, { event: 'stratum.bans_unsaved' });
      this.trouble = trouble;
    });
  }

  /** A pass, or the reason for none. */
  admit(ip: string, expel: Expel): Pass | string {
    const source = this.isShared(ip) ? undefined : sourceOf(ip);
    if (source !== undefined && this.isBanned(source)) return 'Your IP is banned';
    if (this.connections >= this.settings.maxConnections) return 'The server is full';
    const fellows = (source !== undefined && this.present.get(source)) || new Set<Expel>();
    if (fellows.size >= this.settings.maxPerAddress) return 'Too many connections from your IP address';
    this.connections++;
    fellows.add(expel);
    if (source !== undefined) this.present.set(source, fellows);
    const own = new TokenBucket(PATIENCE);
    return {
      charge: (offence) => {
        if ((source === undefined ? own : this.patienceWith(source)).take(OFFENCE_POINTS[offence])) return;
        if (source === undefined) expel(`Disconnected for ${offence}`);
        else this.ban(source, offence, expel);
      },
      release: () => {
        this.connections--;
        fellows.delete(expel);
        if (source !== undefined && fellows.size === 0) this.present.delete(source);
      },
    };
  }

  private isBanned(source: string): boolean {
    return ((this.unsaved.get(source) ?? this.saved.get(source))?.until ?? 0) > unixSeconds(this.clock);
  }

  private patienceWith(source: string): TokenBucket {
    const bucket = this.patience.get(source) ?? new TokenBucket(PATIENCE);
    this.patience.set(source, bucket);
    return bucket;
  }

  private ban(source: string, reason: Offence, offender: Expel): void {
    // The offender may have hung up, with shares still in the queue.
    for (const expel of new Set(this.present.get(source)).add(offender)) expel(`Your IP is banned for ${reason}`);
    this.patience.delete(source);
    if (this.isBanned(source)) return;
    this.unsaved.set(source, { ip: source, until: unixSeconds(this.clock) + BAN_SECONDS, reason });
    this.logger.warn(`Banned an address for an hour, for ${reason}. "coincync stratum bans list" shows it.`, {
      event: 'stratum.banned',
      offence: reason,
      seconds: BAN_SECONDS,
    });
    void this.sync();
  }
}
