// The stem phase of Dandelion++ (Fanti et al., 2018): where a transaction goes next, and when it fluffs. No I/O.
import { type Random, randomBelow, randomFraction, shuffled } from '../../support/random.js';
import { exponentialDelay, type Timers } from './timers.js';

export const STEM_PEERS = 2;
export const FLUFF_CHANCE = 0.2;
export const EPOCH_MS = 600_000;
export const MEAN_EMBARGO_MS = 39_000;
const RESEND_MS = 500;
/** The source of our own transactions. */
const SELF = Symbol('self');

export interface RoutedPeer {
  readonly isOutbound: boolean;
}

export interface DandelionOptions<Peer> {
  timers: Timers;
  random: Random;
  /** False if the peer cannot take it yet. It is then tried again, until the embargo ends. */
  sendStem: (peer: Peer, id: string) => boolean;
  fluff: (id: string) => void;
}

type Source<Peer> = Peer | typeof SELF;

interface Stem<Peer> {
  source: Source<Peer>;
  cancelEmbargo: () => void;
}

export class Dandelion<Peer extends RoutedPeer> {
  private readonly peers = new Set<Peer>();
  private readonly stems = new Map<string, Stem<Peer>>();
  private readonly unsent = new Set<string>();
  private cancelResend: (() => void) | undefined;
  private epochEndsAt = -Infinity;
  private isFluffEpoch = false;
  private stemPeers: Peer[] = [];
  private readonly routes = new Map<Source<Peer>, Peer>();

  constructor(private readonly options: DandelionOptions<Peer>) {}

  addPeer(peer: Peer): void {
    this.peers.add(peer);
  }

  removePeer(peer: Peer): void {
    this.peers.delete(peer);
    this.routes.delete(peer);
    this.retire((stemPeer) => stemPeer === peer);
  }

  /** One of our own begins in stem even in a fluff epoch. To give it again changes nothing. */
  originate(id: string): void {
    if (this.stems.has(id)) return;
    this.refresh();
    this.forward(id, SELF);
  }

  receive(id: string, source: Peer): void {
    const held = this.stems.get(id);
    if (held) {
      // From another peer than before, it has gone round in a loop.
      if (held.source !== source) this.fluff(id);
      return;
    }
    this.refresh();
    if (this.isFluffEpoch) this.fluff(id);
    else this.forward(id, source);
  }

  /** Starts an embargo and sends nothing: for a stem from before a restart, to which a second route would point. */
  hold(id: string): void {
    this.embargo(id, SELF);
  }

  /** It is public, or gone. */
  forget(id: string): void {
    this.stems.get(id)?.cancelEmbargo();
    this.stems.delete(id);
    this.unsent.delete(id);
  }

  close(): void {
    for (const id of this.stems.keys()) this.forget(id);
    this.cancelResend?.();
  }

  private fluff(id: string): void {
    this.forget(id);
    this.options.fluff(id);
  }

  private embargo(id: string, source: Source<Peer>): void {
    const { timers, random } = this.options;
    const cancelEmbargo = timers.after(exponentialDelay(random, MEAN_EMBARGO_MS), () => this.fluff(id));
    this.stems.set(id, { source, cancelEmbargo });
  }

  private forward(id: string, source: Source<Peer>): void {
    const next = this.routeFor(source);
    if (!next) return this.fluff(id);
    this.embargo(id, source);
    if (this.options.sendStem(next, id)) return;
    this.unsent.add(id);
    this.resendSoon();
  }

  private resendSoon(): void {
    this.cancelResend ??= this.options.timers.after(RESEND_MS, () => {
      this.cancelResend = undefined;
      this.refresh();
      for (const id of this.unsent) {
        const next = this.routeFor(this.stems.get(id)?.source ?? SELF);
        if (next && this.options.sendStem(next, id)) this.unsent.delete(id);
      }
      if (this.unsent.size > 0) this.resendSoon();
    });
  }

  /** Begins an epoch if one is due, and fills empty places. It is done on use, so an idle node needs no timer. */
  private refresh(): void {
    const { timers, random } = this.options;
    if (timers.now() >= this.epochEndsAt) {
      this.epochEndsAt = timers.now() + EPOCH_MS;
      this.isFluffEpoch = randomFraction(random) < FLUFF_CHANCE;
      this.retire(() => true);
    }
    // Anyone can become an inbound peer, so those serve only while there is no other.
    const outbound = [...this.peers].filter(({ isOutbound }) => isOutbound);
    if (outbound.length > 0) this.retire(({ isOutbound }) => !isOutbound);
    if (this.stemPeers.length === STEM_PEERS) return;
    const spare = (outbound.length > 0 ? outbound : [...this.peers]).filter((peer) => !this.stemPeers.includes(peer));
    this.stemPeers.push(...shuffled(random, spare).slice(0, STEM_PEERS - this.stemPeers.length));
  }

  private retire(isRetired: (stemPeer: Peer) => boolean): void {
    if (!this.stemPeers.some(isRetired)) return;
    this.stemPeers = this.stemPeers.filter((peer) => !isRetired(peer));
    for (const [source, next] of this.routes) if (isRetired(next)) this.routes.delete(source);
  }

  /**
   * A source keeps its stem peer for the epoch. A new one gets the stem peer with the fewest, which is the paper's
   * one-to-one forwarding for any number of sources. No route leads straight back.
   */
  private routeFor(source: Source<Peer>): Peer | undefined {
    const known = this.routes.get(source);
    if (known) return known;
    const choices = this.stemPeers.filter((peer) => peer !== source);
    if (choices.length === 0) return undefined;
    const loads = choices.map((peer) => [...this.routes.values()].filter((next) => next === peer).length);
    const lightest = choices.filter((_, i) => loads[i] === Math.min(...loads));
    const next = lightest[randomBelow(this.options.random, lightest.length)];
    if (source === SELF || this.peers.has(source)) this.routes.set(source, next);
    return next;
  }
}
