import { expect, test } from 'vitest';
import { SimulatedTimers } from '../../bench/simulated-timers.js';
import { buildNetwork, spread } from '../../bench/spy-simulation.js';
import { Dandelion, OWN_PATIENCE_MS } from '../../src/p2p/transactions/dandelion.js';
import { Diffusion } from '../../src/p2p/transactions/diffusion.js';
import { EPOCH_MS } from '../../src/p2p/transactions/stem-routes.js';
import { seededRandom } from '../support/seeded-random.js';

const peersOf = (count: number, isOutbound: boolean) =>
  Array.from({ length: count }, (_, name) => ({ name, isOutbound }));
type Peer = ReturnType<typeof peersOf>[0];

function routerWith(peers: Peer[]) {
  const timers = new SimulatedTimers();
  const sent: Peer[] = [];
  const fluffed = new Map<string, number>();
  const link = { isReady: true };
  const behind = new Set<Peer>();
  const router = new Dandelion<Peer>({
    timers,
    random: seededRandom('routes'),
    canTake: (peer) => !behind.has(peer),
    sendStem: (peer) => link.isReady && sent.push(peer) > 0,
    fluff: (id) => fluffed.set(id, timers.now()),
  });
  for (const peer of peers) router.addPeer(peer);
  let count = 0;
  /** Where a new transaction goes; undefined if it fluffs. */
  const route = (source?: Peer) => {
    const before = sent.length;
    if (source) router.receive(`t${count++}`, source);
    else router.originate(`t${count++}`);
    router.forget(`t${count - 1}`);
    return sent.at(before);
  };
  const reachStemEpoch = (source: Peer) => {
    while (!route(source)) timers.advance(EPOCH_MS);
  };
  const awaitNextSend = () => {
    for (const before = sent.length; sent.length === before;) expect(timers.step()).toBe(true);
  };
  return { router, timers, sent, fluffed, link, behind, awaitNextSend, route, reachStemEpoch };
}

test('an epoch fixes the role and the routes, and our own always begin in stem', () => {
  const inbound = peersOf(6, false);
  const { timers, route } = routerWith([...peersOf(8, true), ...inbound]);
  const everUsed = new Set<Peer | undefined>();
  let fluffEpochs = 0;
  for (let epoch = 0; epoch < 1000; epoch++) {
    const [own, ...routes] = [undefined, ...inbound].map(route);
    timers.advance(EPOCH_MS - 1);
    expect([undefined, ...inbound].map(route)).toEqual([own, ...routes]);
    expect(own?.isOutbound).toBe(true);
    everUsed.add(own);
    if (routes.every((next) => !next)) fluffEpochs++;
    else expect([...new Set([own, ...routes])].map((next) => next?.isOutbound)).toEqual([true, true]);
    timers.advance(2);
  }
  expect(Math.abs(fluffEpochs - 200)).toBeLessThan(40);
  expect(everUsed.size).toBe(8);
});

test('a stem peer that leaves is replaced, and the other keeps its routes', () => {
  const inbound = peersOf(2, false);
  const { router, route, reachStemEpoch } = routerWith([...peersOf(5, true), ...inbound]);
  reachStemEpoch(inbound[0]);
  const [leaver, stayer] = inbound.map(route);
  router.removePeer(leaver!);
  expect([leaver, stayer, undefined]).not.toContain(route(inbound[0]));
  expect(route(inbound[1])).toBe(stayer);
});

test('an inbound peer serves only until an outbound one comes, and never for its own stems', () => {
  const [[inbound], [outbound]] = [peersOf(1, false), peersOf(1, true)];
  const { router, route } = routerWith([inbound]);
  expect([route(), route(inbound)]).toEqual([inbound, undefined]);
  router.addPeer(outbound);
  expect(route()).toBe(outbound);
});

test('a loop fluffs, and a repeat does not', () => {
  const inbound = peersOf(2, false);
  const { router, sent, fluffed, reachStemEpoch } = routerWith([...peersOf(2, true), ...inbound]);
  reachStemEpoch(inbound[0]);
  sent.length = 0;
  for (let repeat = 0; repeat < 2; repeat++) {
    router.receive('theirs', inbound[0]);
    router.originate('ours');
  }
  expect([sent.length, fluffed.has('theirs'), fluffed.has('ours')]).toEqual([2, false, false]);
  router.receive('theirs', inbound[1]);
  expect([sent.length, fluffed.has('theirs')]).toEqual([2, true]);
});

test('embargoes are exponential with a mean of 39 seconds, and end with the stem', () => {
  const [source] = peersOf(1, false);
  const { router, timers, fluffed, reachStemEpoch } = routerWith([...peersOf(2, true), source]);
  reachStemEpoch(source);
  fluffed.clear();
  const start = timers.now();
  for (let i = 0; i < 4001; i++) router.receive(`t${i}`, source);
  router.forget('t0');
  timers.advance(2 * EPOCH_MS);
  const times = [...fluffed.values()].map((time) => time - start);
  expect([times.length, fluffed.has('t0'), timers.isIdle]).toEqual([4000, false, true]);
  expect(Math.abs(times.reduce((sum, time) => sum + time) / 4000 - 39_000)).toBeLessThan(2000);
  expect(times.filter((time) => time > 39_000).length / 4000).toBeCloseTo(1 / Math.E, 1);
});

test('a stem that could not be sent is sent later, once', () => {
  const { router, timers, sent, link } = routerWith(peersOf(2, true));
  link.isReady = false;
  router.originate('ours');
  timers.advance(600);
  link.isReady = true;
  timers.advance(OWN_PATIENCE_MS);
  router.forget('ours');
  expect([sent.length, timers.isIdle]).toEqual([1, true]);
});

test('a peer that is behind is never chosen, and one that falls behind has one stand-in and keeps its route', () => {
  const peers = peersOf(8, true);
  const { timers, behind, route } = routerWith(peers);
  for (const peer of peers.slice(4)) behind.add(peer);
  for (let epoch = 0; epoch < 100; epoch++) {
    const usual = route()!;
    behind.add(usual);
    const standIn = route()!;
    expect([usual.name < 4, standIn.name < 4, standIn === usual, route()]).toEqual([true, true, false, standIn]);
    behind.delete(usual);
    expect(route()).toBe(usual);
    timers.advance(EPOCH_MS);
  }
});

test('our own waits for as long as every peer is behind', () => {
  const peers = peersOf(3, true);
  const { router, timers, sent, fluffed, behind } = routerWith(peers);
  for (const peer of peers) behind.add(peer);
  router.originate('ours');
  timers.advance(6 * EPOCH_MS);
  expect(sent).toEqual([]);
  behind.delete(peers[1]);
  timers.advance(500);
  expect([sent, fluffed.size]).toEqual([[peers[1]], 0]);
});

test('while the outbound peers are behind, an inbound one gets our own only after a whole embargo', () => {
  const [[inbound], [outbound]] = [peersOf(1, false), peersOf(1, true)];
  const { router, timers, sent, behind, awaitNextSend } = routerWith([inbound, outbound]);
  behind.add(outbound);
  router.originate('ours');
  awaitNextSend();
  expect([sent, timers.now() > OWN_PATIENCE_MS]).toEqual([[inbound], true]);
});

test('our own, if it is dropped, goes to each peer in turn, outbound first, and never fluffs', () => {
  const { router, timers, sent, fluffed, awaitNextSend } = routerWith([...peersOf(2, false), ...peersOf(4, true)]);
  router.originate('ours');
  for (let turn = 1; turn < 20; turn++) {
    const before = timers.now();
    awaitNextSend();
    expect(timers.now() - before).toBeGreaterThan(OWN_PATIENCE_MS);
  }
  expect(sent.slice(0, 6).map(({ isOutbound }) => isOutbound)).toEqual([true, true, true, true, false, false]);
  expect([new Set(sent.slice(0, 6)).size, fluffed.size]).toEqual([6, 0]);
});

test('the next payment avoids a peer that dropped one', () => {
  const { router, sent, route, awaitNextSend } = routerWith(peersOf(4, true));
  router.originate('ours');
  awaitNextSend();
  expect(route()).toBe(sent[1]);
});

test('our own goes to another peer when its first has left, and fluffs only with nobody to hear', () => {
  const { router, timers, sent, fluffed, awaitNextSend } = routerWith(peersOf(2, true));
  router.originate('ours');
  router.removePeer(sent[0]);
  awaitNextSend();
  expect([new Set(sent).size, fluffed.size]).toEqual([2, 0]);
  router.removePeer(sent[1]);
  timers.advance(EPOCH_MS);
  expect([[...fluffed.keys()], timers.isIdle]).toEqual([['ours'], true]);
});

test('a stem from before a restart is sent on late, and does not fluff', () => {
  const { router, timers, fluffed, awaitNextSend } = routerWith(peersOf(2, true));
  router.hold('unknown');
  awaitNextSend();
  expect([timers.now() > OWN_PATIENCE_MS, fluffed.size]).toEqual([true, 0]);
});

test('among nodes that lag or drop stems, a sender fluffs first only in the rare loop', () => {
  const random = seededRandom('trouble');
  const network = buildNetwork(random, { spies: 0.1, lagging: 0.4, dropping: 0.1, spiesDrop: true });
  const exposed = network.honest.filter((sender) => spread(network, sender, 'dandelion', random).fluffer === sender);
  expect(exposed.length / network.honest.length).toBeLessThan(0.01);
});

test('inbound peers are told at one moment, and outbound ones each at their own', () => {
  const timers = new SimulatedTimers();
  const times = { inbound: [] as number[], outbound: [] as number[] };
  const diffusion = new Diffusion<Peer, number>({
    timers,
    random: seededRandom('delays'),
    isCurrent: () => true,
    isReadyFor: () => true,
    announce: ({ isOutbound }) => times[isOutbound ? 'outbound' : 'inbound'].push(timers.now()) > 0,
  });
  for (const peer of [...peersOf(5, true), ...peersOf(50, false)]) diffusion.addPeer(peer);
  expect(timers.isIdle).toBe(true);
  diffusion.add(1);
  timers.advance(EPOCH_MS);
  expect([times.inbound.length, new Set(times.inbound).size, new Set(times.outbound).size]).toEqual([50, 1, 5]);
});

test('a peer that is behind, or over its rate, misses nothing that is still current', () => {
  const timers = new SimulatedTimers();
  const batches: number[][] = [];
  let [readyBelow, attempts] = [500, 0];
  const diffusion = new Diffusion<Peer, number>({
    timers,
    random: seededRandom('backlog'),
    isCurrent: (item) => item % 2 === 0,
    isReadyFor: (_, item) => item < readyBelow,
    announce: (_, items) => attempts++ % 2 === 1 && batches.push(items) > 0,
  });
  diffusion.addPeer(peersOf(1, true)[0]);
  for (let item = 0; item < 6000; item++) {
    diffusion.add(item);
    timers.advance(20);
  }
  expect(batches.flat()).toHaveLength(250);
  readyBelow = Infinity;
  timers.advance(EPOCH_MS);
  expect(batches.flat().sort((a, b) => a - b)).toEqual(Array.from({ length: 3000 }, (_, i) => 2 * i));
  expect([Math.max(...batches.map(({ length }) => length)), timers.isIdle]).toEqual([1000, true]);
});
