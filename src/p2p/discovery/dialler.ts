// Fills the outbound places. It sleeps until something changes or an address is due.
import { setTimeout as sleep } from 'node:timers/promises';
import { formatEndpoint } from '../../support/endpoint.js';
import { Listeners } from '../../support/listeners.js';
import type { Logger } from '../../support/logger.js';
import { ConnectError } from '../../support/proxy.js';
import { type Random, randomBelow } from '../../support/random.js';
import type { AddedPeers } from '../added-peers.js';
import type { Peer } from '../peer.js';
import type { PeerAddress } from '../peer-address.js';
import type { PeerSet } from '../peer-set.js';
import { MAX_OUTBOUND } from '../slots.js';
import { type Place, placeOf } from './address-book.js';
import { listeningAddressOf } from './exchange.js';

export const MAX_DIALS = 4;
/** However fast dials fail and peers come and go. */
const ROUND_MS = 250;
const FIRST_RETRY_MS = 5000;
const LAST_RETRY_MS = { connected: 3600_000, alone: 60_000 };
/** A peer that leaves sooner, as a full one does, is backed off from like one that did not answer. */
const SETTLED_MS = 60_000;

export interface DiallerOptions {
  /** Each pool is as likely to be drawn from as another, whatever its size. */
  pools: () => Place[][];
  onFailure: (address: PeerAddress) => void;
  peers: PeerSet;
  added: AddedPeers;
  dial: (address: PeerAddress) => Promise<Peer>;
  maxOutbound?: number | undefined;
  random: Random;
  logger: Logger;
  signal: AbortSignal;
}

interface Attempts {
  count: number;
  lastAt: number;
  /** Who answered. A second link to it would only replace the first. */
  id?: string;
}

const placesOf = (peers: Peer[]): Place[] => peers.flatMap((peer) => listeningAddressOf(peer) ?? []).map(placeOf);

export class Dialler {
  private readonly dialling = new Set<Place>();
  private readonly attempts = new Map<string, Attempts>();
  private readonly wakes = new Listeners<true>();

  constructor(private readonly options: DiallerOptions) {
    options.peers.onLeave.add((peer) => {
      const attempts = peer.dialled && this.attempts.get(formatEndpoint(peer.dialled.address));
      if (attempts && performance.now() - attempts.lastAt > SETTLED_MS) attempts.count = 0;
      this.wake();
    });
  }

  wake(): void {
    this.wakes.emit(true);
  }

  async run(): Promise<void> {
    const { signal } = this.options;
    while (!signal.aborted) {
      await this.wakes.next(Math.min(this.dialWhatIsDue(), LAST_RETRY_MS.connected), signal);
      await sleep(ROUND_MS, undefined, { signal }).catch(() => undefined);
    }
  }

  /** Added peers keep their places even while they are away. */
  private hasRoom(): boolean {
    const { peers, added, maxOutbound = MAX_OUTBOUND } = this.options;
    const found = peers.all.filter(({ dialled }) => dialled?.isManual === false).length;
    return this.dialling.size < MAX_DIALS && added.size + found + this.dialling.size < maxOutbound;
  }

  /** Gives the milliseconds until the next address is due. */
  private dialWhatIsDue(): number {
    if (!this.hasRoom()) return Infinity;
    const { peers, added, random } = this.options;
    const outbound = peers.all.filter(({ isOutbound }) => isOutbound);
    const ids = new Set(peers.all.map(({ id }) => id));
    const connected = new Set(placesOf(peers.all).map(({ key }) => key));
    const groups = new Set([...placesOf(outbound), ...this.dialling].map(({ group }) => group));
    const longestWait = outbound.length > 0 ? LAST_RETRY_MS.connected : LAST_RETRY_MS.alone;
    const now = performance.now();
    for (const [key, { lastAt, id = '' }] of this.attempts) {
      if (now - lastAt > 2 * LAST_RETRY_MS.connected && !ids.has(id)) this.attempts.delete(key);
    }

    let soonest = Infinity;
    const isDue = ({ key, group, address }: Place): boolean => {
      if (groups.has(group) || connected.has(key) || added.has(address)) return false;
      const attempts = this.attempts.get(key);
      if (!attempts) return true;
      if (ids.has(attempts.id ?? '')) return false;
      const wait = attempts.lastAt + Math.min(FIRST_RETRY_MS * 4 ** (attempts.count - 1), longestWait) - now;
      if (wait > 0) soonest = Math.min(soonest, wait);
      return wait <= 0;
    };
    for (let pools = this.options.pools(); this.hasRoom();) {
      pools = pools.map((pool) => pool.filter(isDue)).filter((pool) => pool.length > 0);
      if (pools.length === 0) break;
      const pool = pools[randomBelow(random, pools.length)];
      const place = pool[randomBelow(random, pool.length)];
      groups.add(place.group);
      void this.connect(place);
    }
    return soonest;
  }

  private async connect(place: Place): Promise<void> {
    const { dial, onFailure, logger, signal } = this.options;
    const attempts: Attempts = { count: (this.attempts.get(place.key)?.count ?? 0) + 1, lastAt: performance.now() };
    this.attempts.set(place.key, attempts);
    this.dialling.add(place);
    try {
      const peer = await dial(place.address);
      attempts.id = peer.id;
      if (this.sharesSubnet(peer)) peer.drop('another outbound peer is in its subnet');
    } catch (error) {
      if (signal.aborted) return;
      logger.debug(
        `Cannot connect to a discovered peer: ${error instanceof ConnectError ? error.message : 'it failed'}`,
        { event: 'discovery.dial_failed' },
      );
      onFailure(place.address);
    } finally {
      attempts.lastAt = performance.now();
      this.dialling.delete(place);
      this.wake();
    }
  }

  /** A name's subnet is known only once it has answered. */
  private sharesSubnet(peer: Peer): boolean {
    if (peer.dialled?.isManual !== false) return false;
    const [{ group }] = placesOf([peer]);
    const others = this.options.peers.all.filter((other) => other.isOutbound && other !== peer);
    return placesOf(others).some((other) => other.group === group);
  }
}
