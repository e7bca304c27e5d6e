// The connected peers: who is let in, who is put out, and where their messages go.
import { setTimeout as sleep } from 'node:timers/promises';
import { type Clock, unixSeconds } from '../support/clock.js';
import { messageOf } from '../support/errors.js';
import { Listeners } from '../support/listeners.js';
import type { Logger } from '../support/logger.js';
import { ConnectError } from '../support/proxy.js';
import { SerialQueue } from '../support/serial-queue.js';
import { TokenBucket } from '../support/token-bucket.js';
import { BAN_SECONDS, type BanList, targetsOf } from './bans.js';
import { Channel, type ChannelEvents } from './channel.js';
import { PeerFault, PeerGoneError } from './faults.js';
import { featuresOf } from './features.js';
import { agentOf, mismatchOf } from './handshake.js';
import type { Link } from './link/link.js';
import type { AnswerOf, Hello, NoticeName, NoticeOf, RequestName, RequestOf } from './messages.js';
import { OLDEST_VERSION } from './old-peers.js';
import { type Dialled, Peer } from './peer.js';
import { placeFor, type Places, replacesTwin } from './slots.js';
import { Traffic } from './traffic.js';

const PING_MS = 30_000;
/** Anyone can connect and say that it is old, so that must not fill the log. */
const OLD_PEER_WARNING = { perSecond: 1 / 600, burst: 3 };
const TOO_OLD = 'it is too old for this chain';
const VERSIONS_CHANGED = 'what it can read of this chain has changed';

type Handler = (peer: Peer, body: never) => unknown;

export interface PeerSetOptions {
  ownId: string;
  helloFor: (link: Link) => Hello;
  /** The version of transaction that a peer must read to follow our chain. */
  neededVersion?: () => number;
  places?: Places;
  bans: BanList;
  clock: Clock;
  logger: Logger;
}

export class PeerSet {
  readonly onJoin = new Listeners<Peer>();
  readonly onLeave = new Listeners<Peer>();
  /** With every peer since the start, those that have left included. */
  readonly traffic = new Traffic();
  private readonly peers = new Map<string, Peer>();
  private readonly channels = new Set<Channel>();
  private readonly handlers = new Map<NoticeName | RequestName, Handler>();
  private readonly holds = new Map<RequestName, (body: never) => Promise<void> | undefined>();
  private readonly serving = new SerialQueue();
  private readonly oldPeerWarnings = new TokenBucket(OLD_PEER_WARNING);
  private hasMetOnlyOld = false;
  private isClosed = false;

  constructor(private readonly options: PeerSetOptions) {
    this.serve('ping', () => ({}));
    this.handle('features', (peer, said) => {
      peer.features = featuresOf(said);
      this.reviewVersions();
    });
  }

  /** Oldest first. */
  get all(): Peer[] {
    return [...this.peers.values()];
  }

  /** Those that can read our chain, oldest first. */
  get able(): Peer[] {
    return this.all.filter(({ isTooOld }) => !isTooOld);
  }

  /** We have no peer that can read our chain, and the last that we met, or one that we have, cannot. */
  get areTooOld(): boolean {
    return this.able.length === 0 && (this.size > 0 || (this.hasMetOnlyOld && this.neededVersion > OLDEST_VERSION));
  }

  get size(): number {
    return this.peers.size;
  }

  /** A handler may throw `PeerFault`, which bans the peer, and need not catch `PeerGoneError`. */
  handle<Name extends NoticeName>(name: Name, handler: (peer: Peer, body: NoticeOf<Name>) => unknown): void {
    this.handlers.set(name, handler);
  }

  serve<Name extends RequestName>(name: Name, handler: (peer: Peer, body: RequestOf<Name>) => AnswerOf<Name>): void {
    this.handlers.set(name, handler);
  }

  /** Makes a request wait for the promise that `wait` gives, if it gives one. That must never reject. */
  hold<Name extends RequestName>(name: Name, wait: (body: RequestOf<Name>) => Promise<void> | undefined): void {
    this.holds.set(name, wait);
  }

  /** Gives the peer, which is an earlier one if that identity was connected already. Throws `ConnectError`. */
  admit(link: Link, dialled?: Dialled): Promise<Peer> {
    return new Promise((resolve, reject) => {
      try {
        if (this.isClosed) throw new ConnectError('this node is stopping');
        this.greet(link, dialled, resolve, reject);
      } catch (error) {
        // It has no channel that would close it.
        link.abort();
        throw error;
      }
    });
  }

  /** Drops the peers that a ban now covers. */
  enforceBans(): void {
    for (const peer of this.all) if (this.options.bans.covers(peer)) peer.drop('it is banned');
  }

  /** To call when our chain may need another version. Only a new hello can tell an old peer of that. */
  reviewVersions(): void {
    for (const peer of this.all) if (this.isMisjudged(peer)) peer.drop(VERSIONS_CHANGED);
  }

  /** Logs a failure of our own in work for a peer. A peer's leaving is none, and nor is anything while we stop. */
  report(error: unknown): void {
    if (!this.isClosed && !(error instanceof PeerGoneError))
      this.options.logger.error(messageOf(error), { event: 'p2p.failed' });
  }

  close(): void {
    this.isClosed = true;
    for (const channel of [...this.channels]) channel.close('this node is stopping');
  }

  private get neededVersion(): number {
    return this.options.neededVersion?.() ?? OLDEST_VERSION;
  }

  private greet(
    link: Link,
    dialled: Dialled | undefined,
    resolve: (peer: Peer) => void,
    reject: (error: Error) => void,
  ): void {
    const [ours, { neededVersion }] = [this.options.helloFor(link), this];
    const onFault = (reason: string): void => this.ban(link, reason);
    let peer: Peer | undefined;
    const dispatch = (name: NoticeName | RequestName, body: unknown): unknown =>
      peer && this.handlers.get(name)?.(peer, body as never);
    const events: ChannelEvents = {
      hello: (theirs) => {
        const [hello, now] = [{ ...theirs, agent: agentOf(theirs) }, unixSeconds(this.options.clock)];
        const newcomer = new Peer({ link, channel, hello, dialled, neededVersion, now, onFault });
        const twin = this.peers.get(link.id);
        if (twin && !replacesTwin(newcomer, twin, this.options.ownId)) {
          resolve(twin);
          return channel.close('it is connected already');
        }
        twin?.drop('a new connection replaces it');
        const refusal = mismatchOf(ours, hello) ?? this.judgeVersion(newcomer) ?? this.makeRoomFor(newcomer);
        if (refusal !== undefined) return channel.close(refusal);
        resolve((peer = newcomer));
        this.join(peer);
      },
      notice: dispatch,
      hold: (name, body) => this.holds.get(name)?.(body as never),
      request: (name, body) => this.inServingTurn(() => dispatch(name, body)),
      overRate: () => peer?.penalise(5, 'it sends too many messages'),
      failure: (error) => (error instanceof PeerFault ? onFault(error.message) : this.report(error)),
      closed: (reason) => {
        this.channels.delete(channel);
        reject(new ConnectError(reason));
        if (peer) this.leave(peer, reason);
      },
    };
    const channel = new Channel(link, ours, events, new Traffic(this.traffic));
    this.channels.add(channel);
  }

  private isMisjudged(peer: Peer): boolean {
    return peer.isTooOld === peer.reads(this.neededVersion);
  }

  /** An old peer stays, so that its operator sees our advice, but not in a place that we filled by chance. */
  private judgeVersion(newcomer: Peer): string | undefined {
    if (this.isMisjudged(newcomer)) return VERSIONS_CHANGED;
    const { name, isTooOld, dialled } = newcomer;
    this.hasMetOnlyOld = isTooOld && this.able.length === 0;
    if (isTooOld && this.oldPeerWarnings.take()) {
      this.options.logger.warn(`Peer ${name} is too old to follow this chain. Its operator must upgrade CoinCync`, {
        event: 'peer.too_old',
        peer: name,
      });
    }
    return isTooOld && dialled?.isManual === false ? TOO_OLD : undefined;
  }

  private makeRoomFor(newcomer: Peer): string | undefined {
    if (this.options.bans.covers(newcomer)) return 'it is banned';
    const placement = placeFor(newcomer, this.all, this.options.places);
    if (placement.is === 'in-place-of') placement.peer.drop('its place is needed');
    return placement.is === 'full' ? 'there is no place for it' : undefined;
  }

  private join(peer: Peer): void {
    this.peers.set(peer.id, peer);
    const direction = peer.isOutbound ? 'outbound' : 'inbound';
    this.logComing(peer, `Peer ${peer.name} joined, ${direction}`, 'peer.joined');
    this.onJoin.emit(peer);
    this.keepPinging(peer).catch((error: unknown) => this.report(error));
  }

  private leave(peer: Peer, reason: string): void {
    this.peers.delete(peer.id);
    if (!this.isClosed) this.logComing(peer, `Peer ${peer.name} left: ${reason}`, 'peer.left');
    this.onLeave.emit(peer);
  }

  /** Anyone can connect and leave at will, so on a busy node that must not fill the log. */
  private logComing({ name, isOutbound }: Peer, message: string, event: 'peer.joined' | 'peer.left'): void {
    const peers = this.size;
    this.options.logger[isOutbound || peers <= 3 ? 'info' : 'debug'](`${message}; ${peers} connected`, {
      event,
      peer: name,
      outbound: isOutbound,
      peers,
    });
  }

  private ban(link: Link, reason: string): void {
    const { bans, logger } = this.options;
    if (this.isClosed || bans.covers(link)) return;
    const peer = link.id.slice(-8);
    logger.warn(`Peer ${peer} is banned for a day: ${reason}`, { event: 'peer.banned', peer, seconds: BAN_SECONDS });
    bans.set(targetsOf(link), BAN_SECONDS, reason).catch((error: unknown) => this.report(error));
    this.enforceBans();
  }

  private async keepPinging(peer: Peer): Promise<void> {
    for (;;) {
      const start = performance.now();
      await peer.request('ping', {});
      peer.pingMs = performance.now() - start;
      await sleep(PING_MS, undefined, { ref: false });
    }
  }

  /** Peers take turns, and together get under half of the main thread's time, however much they ask. */
  private inServingTurn(answer: () => unknown): Promise<unknown> {
    let workMs = 0;
    const answered = this.serving.run(() => {
      if (this.isClosed) throw new PeerGoneError();
      const start = performance.now();
      const result = answer();
      workMs = performance.now() - start;
      return result;
    });
    // Encoding and encrypting the answer take about as long again as making it.
    void this.serving.run(() => sleep(1 + 2 * workMs));
    return answered;
  }
}
