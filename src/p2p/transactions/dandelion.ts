// The stem phase of Dandelion++ (Fanti et al., 2018): when a transaction goes on, and when it fluffs. No I/O.
import type { Random } from '../../support/random.js';
import { type RoutedPeer, SELF, type Source, StemRoutes } from './stem-routes.js';
import { exponentialDelay, type Timers } from './timers.js';

export const MEAN_EMBARGO_MS = 39_000;
/** Added to the embargo of our own. A peer that took it has then nearly always fluffed, and no second one need see it. */
export const OWN_PATIENCE_MS = 90_000;
const RESEND_MS = 500;

export interface DandelionOptions<Peer> {
  timers: Timers;
  random: Random;
  /** False while the peer is too far behind for this transaction. */
  canTake: (peer: Peer, id: string) => boolean;
  /** False if it was not sent. It is then tried again. */
  sendStem: (peer: Peer, id: string) => boolean;
  /** For one of our own, only when it has come back in a loop or there is no peer to hear of it. */
  fluff: (id: string) => void;
}

interface Stem<Peer> {
  readonly id: string;
  readonly source: Source<Peer>;
  /** The peers that have had it. */
  readonly tried: Set<Peer>;
  /** The one that has had it since the embargo began. */
  carrier?: Peer | undefined;
  /** One of our own that has outlasted an embargo. */
  isOverdue: boolean;
  cancelEmbargo?: () => void;
}

export class Dandelion<Peer extends RoutedPeer> {
  private readonly routes: StemRoutes<Peer>;
  private readonly stems = new Map<string, Stem<Peer>>();
  private readonly unsent = new Set<Stem<Peer>>();
  private cancelResend: (() => void) | undefined;

  constructor(private readonly options: DandelionOptions<Peer>) {
    this.routes = new StemRoutes(options.timers, options.random);
  }

  addPeer(peer: Peer): void {
    this.routes.addPeer(peer);
  }

  removePeer(peer: Peer): void {
    this.routes.removePeer(peer);
    for (const { tried } of this.stems.values()) tried.delete(peer);
  }

  /** One of our own begins in stem even in a fluff epoch. To give it again changes nothing. */
  originate(id: string): void {
    if (!this.stems.has(id)) this.forward(this.begin(id, SELF));
  }

  receive(id: string, source: Peer): void {
    const held = this.stems.get(id);
    if (held) {
      // From another peer than before, it has gone round in a loop. Our own is no exception, or a replay would show it.
      if (held.source !== source) this.fluff(id);
    } else if (this.routes.isFluffEpoch) this.fluff(id);
    else this.forward(this.begin(id, source));
  }

  /** For a stem from before a restart. It may be ours and may have been sent, so it waits as ours does once sent. */
  hold(id: string): void {
    this.begin(id, SELF);
  }

  /** It is public, or gone. */
  forget(id: string): void {
    const stem = this.stems.get(id);
    if (!stem) return;
    stem.cancelEmbargo?.();
    this.stems.delete(id);
    this.unsent.delete(stem);
  }

  close(): void {
    for (const id of this.stems.keys()) this.forget(id);
    this.cancelResend?.();
  }

  private fluff(id: string): void {
    this.forget(id);
    this.options.fluff(id);
  }

  private begin(id: string, source: Source<Peer>): Stem<Peer> {
    const stem: Stem<Peer> = { id, source, tried: new Set(), isOverdue: false };
    this.stems.set(id, stem);
    this.embargo(stem);
    return stem;
  }

  private embargo(stem: Stem<Peer>): void {
    const { timers, random } = this.options;
    const delay = exponentialDelay(random, MEAN_EMBARGO_MS);
    stem.cancelEmbargo?.();
    stem.cancelEmbargo =
      stem.source === SELF
        ? timers.after(OWN_PATIENCE_MS + delay, () => this.tryAnotherPeer(stem))
        : timers.after(delay, () => this.fluff(stem.id));
  }

  /** To fluff our own would name us, so it goes into another stem instead. */
  private tryAnotherPeer(stem: Stem<Peer>): void {
    if (stem.carrier) this.routes.demote(stem.carrier);
    stem.carrier = undefined;
    stem.isOverdue = true;
    this.forward(stem);
  }

  private forward(stem: Stem<Peer>): void {
    const { id, source } = stem;
    const next = this.nextFor(stem);
    if (!next && (source !== SELF || !this.routes.hasPeers)) return this.fluff(id);
    const isSent = next !== undefined && this.options.sendStem(next, id);
    // Sending can find that the transaction is gone.
    if (!this.stems.has(id)) return;
    if (!isSent) return this.resendSoon(stem);
    this.unsent.delete(stem);
    stem.tried.add(next);
    stem.carrier = next;
    if (source === SELF) this.embargo(stem);
  }

  private nextFor({ id, source, tried, isOverdue }: Stem<Peer>): Peer | undefined {
    const canTake = (peer: Peer): boolean => this.options.canTake(peer, id);
    const isFresh = (peer: Peer): boolean => !tried.has(peer) && canTake(peer);
    const next = this.routes.nextFor(source, isFresh);
    if (next || !isOverdue) return next;
    return this.routes.lastResort(isFresh) ?? this.routes.lastResort(canTake);
  }

  private resendSoon(stem: Stem<Peer>): void {
    this.unsent.add(stem);
    this.cancelResend ??= this.options.timers.after(RESEND_MS, () => {
      this.cancelResend = undefined;
      for (const waiting of this.unsent) this.forward(waiting);
    });
  }
}
