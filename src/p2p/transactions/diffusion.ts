// The fluff phase: every peer is told of every public transaction, each after a random delay. No I/O.
import { type Random, shuffled } from '../../support/random.js';
import { MAX_TXIDS } from '../messages.js';
import type { RoutedPeer } from './stem-routes.js';
import { exponentialDelay, type Timers } from './timers.js';

export const MEAN_OUTBOUND_DELAY_MS = 1000;
export const MEAN_INBOUND_DELAY_MS = 2500;
const LEAST_SWEEP_LENGTH = 1024;
/** Inbound peers share one timer, so that a spy learns no sooner by opening many connections. */
const INBOUND = Symbol('inbound');

export interface DiffusionOptions<Peer, Item> {
  timers: Timers;
  random: Random;
  /** Once false for an item, it stays false. */
  isCurrent: (item: Item) => boolean;
  /** While it is false, this item and the later ones wait for that peer. */
  isReadyFor: (peer: Peer, item: Item) => boolean;
  /** False if it was not sent. It is then tried again. */
  announce: (peer: Peer, items: Item[]) => boolean;
}

export class Diffusion<Peer extends RoutedPeer, Item> {
  /** In the order in which they turned public. */
  private items: Item[] = [];
  /** How many of `items` each peer has been told of: all that a peer costs, however far behind it is. */
  private readonly told = new Map<Peer, number>();
  private readonly cancels = new Map<Peer | typeof INBOUND, () => void>();
  private sweepAtLength = LEAST_SWEEP_LENGTH;

  constructor(private readonly options: DiffusionOptions<Peer, Item>) {}

  /** It is told of the earlier items too. */
  addPeer(peer: Peer): void {
    this.told.set(peer, 0);
    this.schedule(peer);
  }

  removePeer(peer: Peer): void {
    this.told.delete(peer);
    this.cancels.get(peer)?.();
    this.cancels.delete(peer);
  }

  add(item: Item): void {
    if (this.items.length >= this.sweepAtLength) this.sweep();
    this.items.push(item);
    for (const peer of this.told.keys()) this.schedule(peer);
  }

  close(): void {
    for (const cancel of this.cancels.values()) cancel();
    this.told.clear();
  }

  private schedule(peer: Peer): void {
    const { timers, random } = this.options;
    const key = peer.isOutbound ? peer : INBOUND;
    if (this.cancels.has(key) || this.told.get(peer) === this.items.length) return;
    const delay = exponentialDelay(random, peer.isOutbound ? MEAN_OUTBOUND_DELAY_MS : MEAN_INBOUND_DELAY_MS);
    const fire = (): void => {
      this.cancels.delete(key);
      const due = peer.isOutbound ? [peer] : [...this.told.keys()].filter(({ isOutbound }) => !isOutbound);
      for (const next of due) this.tell(next);
    };
    this.cancels.set(key, timers.after(delay, fire));
  }

  private tell(peer: Peer): void {
    const { isCurrent, isReadyFor, announce, random } = this.options;
    let end = this.told.get(peer);
    if (end === undefined) return;
    const batch: Item[] = [];
    for (; end < this.items.length && batch.length < MAX_TXIDS; end++) {
      const item = this.items[end];
      if (!isCurrent(item)) continue;
      if (!isReadyFor(peer, item)) break;
      batch.push(item);
    }
    // Shuffled, so that a batch does not show which came first.
    const isSent = batch.length === 0 || announce(peer, shuffled(random, batch));
    // Sending can drop the peer.
    if (!this.told.has(peer)) return;
    if (isSent) this.told.set(peer, end);
    this.schedule(peer);
  }

  private sweep(): void {
    const kept: Item[] = [];
    const keptBefore = [0];
    for (const item of this.items) {
      if (this.options.isCurrent(item)) kept.push(item);
      keptBefore.push(kept.length);
    }
    for (const [peer, count] of this.told) this.told.set(peer, keptBefore[count]);
    this.items = kept;
    this.sweepAtLength = Math.max(LEAST_SWEEP_LENGTH, 2 * kept.length);
  }
}
