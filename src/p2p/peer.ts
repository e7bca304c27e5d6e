// A connected peer that has passed the handshake.
import type { Channel } from './channel.js';
import { type Features, featuresOf } from './features.js';
import type { Link } from './link/link.js';
import type { Claim, Hello } from './messages.js';
import type { PeerAddress } from './peer-address.js';
import type { Traffic } from './traffic.js';

export const DROP_SCORE = 100;
const FORGIVEN_POINTS_PER_SECOND = 0.1;

export interface Dialled {
  address: PeerAddress;
  /** The operator named it. */
  isManual: boolean;
}

export interface PeerParts {
  link: Link;
  channel: Channel;
  hello: Hello;
  dialled: Dialled | undefined;
  /** The version of transaction that our chain needs. */
  neededVersion: number;
  /** Unix seconds. */
  now: number;
  onFault: (reason: string) => void;
}

export class Peer {
  readonly id: string;
  /** For logs, which never hold an address. */
  readonly name: string;
  readonly isOutbound: boolean;
  /** Undefined through a proxy. Never log it. */
  readonly ip: string | undefined;
  /** Undefined for an inbound peer. */
  readonly dialled: Dialled | undefined;
  readonly hello: Hello;
  readonly connectedAt: number;
  /** How many seconds its clock is ahead of ours, if it told us. Consensus never uses it. */
  readonly clockOffset: number | undefined;
  readonly send: Channel['send'];
  readonly request: Channel['request'];
  /** It cannot read our next block. A peer for which that changes is dropped, and joins anew. */
  readonly isTooOld: boolean;
  claim: Claim;
  /** Known from the moment that it joins, and replaced whenever it tells them again. */
  features: Features;
  pingMs: number | undefined;
  private points = { count: 0, at: performance.now() };

  constructor(private readonly parts: PeerParts) {
    const { link, channel, hello, now } = parts;
    this.id = link.id;
    this.name = link.id.slice(-8);
    this.isOutbound = link.isOutbound;
    this.ip = link.ip;
    this.dialled = parts.dialled;
    this.hello = hello;
    this.connectedAt = now;
    this.clockOffset = hello.time === 0 ? undefined : hello.time - now;
    this.claim = hello.tip;
    this.features = featuresOf(hello.features ?? []);
    this.isTooOld = !this.reads(parts.neededVersion);
    this.send = channel.send.bind(channel);
    this.request = channel.request.bind(channel);
  }

  get isConnected(): boolean {
    return this.parts.channel.isOpen;
  }

  get traffic(): Traffic {
    return this.parts.channel.traffic;
  }

  get score(): number {
    const { count, at } = this.points;
    return Math.max(0, count - (FORGIVEN_POINTS_PER_SECOND * (performance.now() - at)) / 1000);
  }

  reads(transactionVersion: number): boolean {
    return this.features.transactionVersion >= transactionVersion;
  }

  /** For what an honest peer can do by bad luck. Enough of it drops the peer, and never bans it. */
  penalise(points: number, reason: string): void {
    this.points = { count: this.score + points, at: performance.now() };
    if (this.points.count >= DROP_SCORE) this.drop(reason);
  }

  drop(reason: string): void {
    this.parts.channel.close(reason);
  }

  /** For a provable fault alone. It works after the peer has left, too. */
  ban(reason: string): void {
    this.parts.onFault(reason);
  }
}
