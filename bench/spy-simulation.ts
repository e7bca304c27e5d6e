// A network in which spies name, as a transaction's sender, the first node that tells any of them of it.
// Other nodes may be behind the chain, or drop the stems that they get.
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

/** Shares of all the nodes. No node is of two kinds. */
export interface Population {
  spies: number;
  /** Still syncing: they take no transaction, and say so by their height. */
  lagging?: number;
  /** They look sound and pass public transactions on, but lose every stem. */
  dropping?: number;
  /** Whether the spies lose every stem too. Otherwise they behave as honest nodes do. */
  spiesDrop?: boolean;
}

export interface SpiedNetwork {
  links: Link[][];
  spies: Set<number>;
  lagging: Set<number>;
  dropping: Set<number>;
  honest: number[];
}

export interface Outcome {
  /** The first node to tell a spy. */
  suspect: number;
  /** The first node to announce it, and how long after it was sent. */
  fluffer: number;
  fluffedAtMs: number;
}

export function buildNetwork(random: Random, population: Population): SpiedNetwork {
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
  const take = (share = 0): Set<number> => new Set(honest.splice(0, Math.round(NODES * share)));
  const [spies, lagging, dropping] = [population.spies, population.lagging, population.dropping].map(take);
  if (population.spiesDrop) for (const spy of spies) dropping.add(spy);
  return { links, spies, lagging, dropping, honest };
}

/** Spreads one transaction, in an epoch of its own, until it has fluffed and a spy has heard of it. */
export function spread(
  { links, spies, lagging, dropping }: SpiedNetwork,
  sender: number,
  spreading: Spreading,
  random: Random,
): Outcome {
  const timers = new SimulatedTimers();
  const routers = new Map<number, Dandelion<Link>>();
  const fluffed = new Set<number>();
  const canTake = (link: Link): boolean => !lagging.has(link.to);
  let suspect: number | undefined;
  let first: Omit<Outcome, 'suspect'> | undefined;

  function send(link: Link, arrive: () => void): true {
    timers.after(link.latencyMs, () => {
      if (spies.has(link.to)) suspect ??= link.from;
      if (!fluffed.has(link.to)) arrive();
    });
    return true;
  }

  /** The receiver has the transaction once it has asked for it and been answered. */
  const announce = (link: Link): true => send(link, () => timers.after(2 * link.latencyMs, () => fluff(link.to)));

  function fluff(node: number): void {
    if (fluffed.has(node)) return;
    fluffed.add(node);
    first ??= { fluffer: node, fluffedAtMs: timers.now() };
    routers.get(node)?.forget(TXID);
    if (spreading === 'flooding') return links[node].filter(canTake).forEach(announce);
    const always = (): boolean => true;
    const diffusion = new Diffusion<Link, string>({ timers, random, isCurrent: always, isReadyFor: always, announce });
    for (const link of links[node].filter(canTake)) diffusion.addPeer(link);
    diffusion.add(TXID);
  }

  function routerOf(node: number): Dandelion<Link> {
    const known = routers.get(node);
    if (known) return known;
    const sendStem = (link: Link): true =>
      send(link, () => {
        if (!dropping.has(link.to)) routerOf(link.to).receive(TXID, link.back);
      });
    const router = new Dandelion<Link>({ timers, random, canTake, sendStem, fluff: () => fluff(node) });
    for (const link of links[node]) router.addPeer(link);
    routers.set(node, router);
    return router;
  }

  if (spreading === 'dandelion') routerOf(sender).originate(TXID);
  else fluff(sender);
  while (suspect === undefined || !first) if (!timers.step()) throw new Error('The transaction reached no spy.');
  return { suspect, ...first };
}
