// An epoch of Dandelion++: the node's role, its stem peers, and which of them each source's stems go to.
import { type Random, randomBelow, randomFraction } from '../../support/random.js';
import type { Timers } from './timers.js';

export const STEM_PEERS = 2;
export const FLUFF_CHANCE = 0.2;
export const EPOCH_MS = 600_000;
/** The source of our own transactions. */
export const SELF = Symbol('self');

export interface RoutedPeer {
  readonly isOutbound: boolean;
}

export type Source<Peer> = Peer | typeof SELF;

export class StemRoutes<Peer extends RoutedPeer> {
  private readonly peers = new Set<Peer>();
  /** Drawn once an epoch, lowest first. Every choice follows it, so no number of stems can make us draw again. */
  private readonly ranks = new Map<Peer, number>();
  private readonly routes = new Map<Source<Peer>, Peer>();
  private stemPeers: Peer[] = [];
  private epochEndsAt = -Infinity;
  private isFluffing = false;

  constructor(
    private readonly timers: Timers,
    private readonly random: Random,
  ) {}

  get hasPeers(): boolean {
    return this.peers.size > 0;
  }

  get isFluffEpoch(): boolean {
    this.beginEpochIfDue();
    return this.isFluffing;
  }

  addPeer(peer: Peer): void {
    this.peers.add(peer);
    // Anyone can become an inbound peer, so those serve only while there is no other.
    if (peer.isOutbound) this.retire(({ isOutbound }) => !isOutbound);
  }

  removePeer(peer: Peer): void {
    this.peers.delete(peer);
    this.ranks.delete(peer);
    this.routes.delete(peer);
    this.retire((stemPeer) => stemPeer === peer);
  }

  /** For the rest of the epoch it comes after the others. */
  demote(peer: Peer): void {
    if (!this.peers.has(peer)) return;
    this.ranks.set(peer, this.rankOf(peer) + 1);
    this.retire((stemPeer) => stemPeer === peer);
  }

  /**
   * A source keeps its stem peer for the epoch, and another stands in for a stem that this one cannot take. No route
   * leads straight back.
   */
  nextFor(source: Source<Peer>, canTake: (peer: Peer) => boolean): Peer | undefined {
    this.beginEpochIfDue();
    const known = this.routes.get(source);
    if (known && canTake(known)) return known;
    const outbound = [...this.peers].filter(({ isOutbound }) => isOutbound);
    const able = this.ranked((outbound.length > 0 ? outbound : [...this.peers]).filter(canTake));
    const spare = able.filter((peer) => !this.stemPeers.includes(peer));
    this.stemPeers.push(...spare.slice(0, STEM_PEERS - this.stemPeers.length));
    const choices = this.stemPeers.filter((peer) => peer !== source && canTake(peer));
    if (choices.length === 0) return able.find((peer) => peer !== source);
    if (known) return choices[0];
    const next = this.lightestOf(choices);
    if (source === SELF || this.peers.has(source)) this.routes.set(source, next);
    return next;
  }

  /** Of all the peers, inbound ones too. */
  lastResort(canTake: (peer: Peer) => boolean): Peer | undefined {
    const able = this.ranked([...this.peers].filter(canTake));
    return able.find(({ isOutbound }) => isOutbound) ?? able.at(0);
  }

  /** It is done on use, so an idle node needs no timer. */
  private beginEpochIfDue(): void {
    if (this.timers.now() < this.epochEndsAt) return;
    this.epochEndsAt = this.timers.now() + EPOCH_MS;
    this.isFluffing = randomFraction(this.random) < FLUFF_CHANCE;
    this.ranks.clear();
    this.retire(() => true);
  }

  private rankOf(peer: Peer): number {
    const rank = this.ranks.get(peer) ?? randomFraction(this.random);
    this.ranks.set(peer, rank);
    return rank;
  }

  private ranked(peers: Peer[]): Peer[] {
    return peers.sort((a, b) => this.rankOf(a) - this.rankOf(b));
  }

  /** The one with the fewest routes, which is the paper's one-to-one forwarding for any number of sources. */
  private lightestOf(choices: readonly Peer[]): Peer {
    const loads = choices.map((peer) => [...this.routes.values()].filter((next) => next === peer).length);
    const lightest = choices.filter((_, i) => loads[i] === Math.min(...loads));
    return lightest[randomBelow(this.random, lightest.length)];
  }

  private retire(isRetired: (stemPeer: Peer) => boolean): void {
    if (!this.stemPeers.some(isRetired)) return;
    this.stemPeers = this.stemPeers.filter((peer) => !isRetired(peer));
    for (const [source, next] of this.routes) if (isRetired(next)) this.routes.delete(source);
  }
}
