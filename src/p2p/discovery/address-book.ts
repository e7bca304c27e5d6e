// The addresses that a node knows. A secret key picks their buckets, so nobody can aim at one or fill many.
import { createHmac } from 'node:crypto';
import { type Clock, unixSeconds } from '../../support/clock.js';
import { type Endpoint, formatEndpoint } from '../../support/endpoint.js';
import { Listeners } from '../../support/listeners.js';
import { hostKind, type HostKind, subnetOf } from '../peer-address.js';

export const BUCKET_SIZE = 32;
const UNTRIED_BUCKETS = 256;
export const BUCKETS_PER_SOURCE = 16;
const TRIED_BUCKETS = 64;
const TRIED_BUCKETS_PER_SUBNET = 4;
/** However many sources tell of it. */
export const MAX_PER_SUBNET = 64;

const DAY = 24 * 3600;
const STALE_SECONDS = 30 * DAY;
const FORGET_UNTRIED = { failures: 3, seconds: 0 };
const FORGET_TRIED = { failures: 10, seconds: 7 * DAY };

export interface Place {
  address: Endpoint;
  /** `host:port`. */
  key: string;
  kind: HostKind;
  /** Its subnet; but a local address stands alone, so that local networks work. */
  group: string;
}

export interface History {
  /** The subnet of the peer, or the seed, that told of it. */
  source: string;
  isTried: boolean;
  /** Unix seconds: when it was learnt, or last reached. */
  seenAt: number;
  /** Since then. */
  failures: number;
}

export type Entry = Place & History;

export const isLocal = (kind: HostKind): boolean => kind === 'loopback' || kind === 'private';

export function placeOf(address: Endpoint): Place {
  const [key, kind] = [formatEndpoint(address), hostKind(address.host)];
  return { address, key, kind, group: isLocal(kind) ? key : subnetOf(address.host) };
}

export class AddressBook {
  readonly onChange = new Listeners<true>();
  private readonly entries = new Map<string, Entry>();
  private readonly buckets = new Map<string, Set<Entry>>();
  private readonly groupSizes = new Map<string, number>();

  constructor(
    readonly secret: Uint8Array,
    private readonly clock: Clock,
  ) {}

  get all(): Entry[] {
    return [...this.entries.values()];
  }

  has(key: string): boolean {
    return this.entries.has(key);
  }

  counts(): { tried: number; untried: number } {
    const tried = this.all.filter(({ isTried }) => isTried).length;
    return { tried, untried: this.entries.size - tried };
  }

  /** Hearing of an address again changes nothing, so gossip cannot keep a dead one alive. */
  learn(address: Endpoint, source: string): void {
    this.restore(address, { source, isTried: false, seenAt: unixSeconds(this.clock), failures: 0 });
  }

  restore({ host, port }: Endpoint, history: History): void {
    const entry = { ...placeOf({ host, port }), ...history };
    if (entry.kind === 'name' || entry.kind === 'unusable' || this.has(entry.key)) return;
    if ((this.groupSizes.get(entry.group) ?? 0) < MAX_PER_SUBNET) this.insert(entry);
  }

  /** It stays untried if its tried bucket is full of addresses that work. */
  reached(address: Endpoint): void {
    this.learn(address, subnetOf(address.host));
    const entry = this.entries.get(formatEndpoint(address));
    if (!entry) return;
    this.remove(entry);
    const fresh = { ...entry, seenAt: unixSeconds(this.clock), failures: 0 };
    if (!this.insert({ ...fresh, isTried: true })) this.insert(fresh);
  }

  failed(address: Endpoint): void {
    const entry = this.entries.get(formatEndpoint(address));
    if (!entry) return;
    const { failures, seconds } = entry.isTried ? FORGET_TRIED : FORGET_UNTRIED;
    if (++entry.failures >= failures && this.ageOf(entry) >= seconds) this.remove(entry);
    this.onChange.emit(true);
  }

  private ageOf({ seenAt }: Entry): number {
    return Math.max(0, unixSeconds(this.clock) - seenAt);
  }

  /** A newcomer displaces only an address that has failed or gone stale. */
  private insert(entry: Entry): boolean {
    const bucket = this.bucketOf(entry);
    if (bucket.size >= BUCKET_SIZE) {
      const weak = [...bucket].find((other) => other.failures > 0 || this.ageOf(other) > STALE_SECONDS);
      if (!weak) return false;
      this.remove(weak);
    }
    bucket.add(entry);
    this.entries.set(entry.key, entry);
    this.groupSizes.set(entry.group, (this.groupSizes.get(entry.group) ?? 0) + 1);
    this.onChange.emit(true);
    return true;
  }

  private remove(entry: Entry): void {
    this.bucketOf(entry).delete(entry);
    this.entries.delete(entry.key);
    const left = (this.groupSizes.get(entry.group) ?? 1) - 1;
    if (left === 0) this.groupSizes.delete(entry.group);
    else this.groupSizes.set(entry.group, left);
  }

  private bucketOf({ isTried, key, group, source }: Entry): Set<Entry> {
    const pick = (count: number, ...parts: unknown[]): number =>
      createHmac('sha256', this.secret).update(JSON.stringify(parts)).digest().readUInt32LE() % count;
    const name = isTried
      ? `tried ${pick(TRIED_BUCKETS, 'tried', group, pick(TRIED_BUCKETS_PER_SUBNET, key))}`
      : `untried ${pick(UNTRIED_BUCKETS, 'untried', source, pick(BUCKETS_PER_SOURCE, source, group))}`;
    const bucket = this.buckets.get(name) ?? new Set();
    this.buckets.set(name, bucket);
    return bucket;
  }
}
