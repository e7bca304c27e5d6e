// A network in which spies name, as a transaction's sender, the first node that tells any of them of it.
import { Dandelion } from '../src/p2p/transactions/dandelion.js';
import { Diffusion } from '../src/p2p/transactions/diffusion.js';
import { type Random, randomBelow, randomFraction, shuffled } from '../src/support/random.js';
import { SimulatedTimers } from './simulated-timers.js';

const NODES = 1000;
const OUTBOUND_PEERS = 25;
const LATENCY_MS = { least: 20, most: 200 };
const TXID = 'payment';

/** `flooding` tells every peer at once, and `diffusion` is the fluff phase with no stem before it. */
export type Spreading = 'dandelion' | 'diffusion' | 'flooding';

/** One end of a connection. */
class Link {
  readonly back: Link;

  constructor(
    readonly from: number,
    readonly to: number,
    readonly isOutbound: boolean,
    readonly latencyMs: number,
    back?: Link,
  ) {
    this.back = back ?? new Link(to, from, !isOutbound, latencyMs, this);
  }
}

export interface SpiedNetwork {
  links: Link[][];
  spies: Set<number>;
  honest: number[];
}

export function buildNetwork(random: Random, spyShare: number): SpiedNetwork {
  const links = Array.from({ length: NODES }, (): Link[] => []);
  links.forEach((own, from) => {
    for (let dialled = 0; dialled < OUTBOUND_PEERS;) {
      const to = randomBelow(random, NODES);
      if (to === from || own.some((link) => link.to === to)) continue;
      const latencyMs = LATENCY_MS.least + (LATENCY_MS.most - LATENCY_MS.least) * randomFraction(random);
      const link = new Link(from, to, true, latencyMs);
      own.push(link);
      links[to].push(link.back);
      dialled++;
    }
  });
  const honest = shuffled(random, links.keys());
  return { links, spies: new Set(honest.splice(0, Math.round(NODES * spyShare))), honest };
}

/** Spreads one transaction, in an epoch of its own, until a spy hears of it. Gives the node that told the spy. */
export function suspectFor(
  { links, spies }: SpiedNetwork,
  sender: number,
  spreading: Spreading,
  random: Random,
): number {
  const timers = new SimulatedTimers();
  const routers = new Map<number, Dandelion<Link>>();
  const fluffed = new Set<number>();
  let suspect: number | undefined;

  function send(link: Link, arrive: () => void): true {
    timers.after(link.latencyMs, () => {
      if (spies.has(link.to)) suspect = link.from;
      else if (!fluffed.has(link.to)) arrive();
    });
    return true;
  }

  /** The receiver has the transaction once it has asked for it and been answered. */
  const announce = (link: Link): true => send(link, () => timers.after(2 * link.latencyMs, () => fluff(link.to)));

  function fluff(node: number): void {
    if (fluffed.has(node)) return;
    fluffed.add(node);
    routers.get(node)?.forget(TXID);
    if (spreading === 'flooding') return links[node].forEach(announce);
    const always = (): boolean => true;
    const diffusion = new Diffusion<Link, string>({ timers, random, isCurrent: always, isReadyFor: always, announce });
    for (const link of links[node]) diffusion.addPeer(link);
    diffusion.add(TXID);
  }

  function routerOf(node: number): Dandelion<Link> {
    const known = routers.get(node);
    if (known) return known;
    const sendStem = (link: Link): true => send(link, () => routerOf(link.to).receive(TXID, link.back));
    const router = new Dandelion<Link>({ timers, random, sendStem, fluff: () => fluff(node) });
    for (const link of links[node]) router.addPeer(link);
    routers.set(node, router);
    return router;
  }

  if (spreading === 'dandelion') routerOf(sender).originate(TXID);
  else fluff(sender);
  while (suspect === undefined) if (!timers.step()) throw new Error('The transaction reached no spy.');
  return suspect;
}
