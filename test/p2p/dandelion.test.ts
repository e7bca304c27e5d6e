import { expect, test } from 'vitest';
import { SimulatedTimers } from '../../bench/simulated-timers.js';
import { Dandelion, EPOCH_MS } from '../../src/p2p/transactions/dandelion.js';
import { Diffusion } from '../../src/p2p/transactions/diffusion.js';
import { seededRandom } from '../support/seeded-random.js';

const peersOf = (count: number, isOutbound: boolean) =>
  Array.from({ length: count }, (_, name) => ({ name, isOutbound }));
type Peer = ReturnType<typeof peersOf>[0];

function routerWith(peers: Peer[]) {
  const timers = new SimulatedTimers();
  const sent: Peer[] = [];
  const fluffed = new Map<string, number>();
  const link = { isReady: true };
  const router = new Dandelion<Peer>({
    timers,
    random: seededRandom('routes'),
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
    return sent.at(before);
  };
  const reachStemEpoch = (source: Peer) => {
    while (!route(source)) timers.advance(EPOCH_MS);
  };
  return { router, timers, sent, fluffed, link, route, reachStemEpoch };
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
  const { router, timers, fluffed, route } = routerWith(peersOf(2, true));
  for (let i = 0; i < 4001; i++) route();
  router.forget('t0');
  timers.advance(2 * EPOCH_MS);
  const times = [...fluffed.values()];
  expect([times.length, fluffed.has('t0'), timers.isIdle]).toEqual([4000, false, true]);
  expect(Math.abs(times.reduce((sum, time) => sum + time) / 4000 - 39_000)).toBeLessThan(2000);
  expect(times.filter((time) => time > 39_000).length / 4000).toBeCloseTo(1 / Math.E, 1);
});

test('a stem that could not be sent is sent later, once', () => {
  const { timers, sent, link, route } = routerWith(peersOf(2, true));
  link.isReady = false;
  route();
  timers.advance(600);
  link.isReady = true;
  timers.advance(EPOCH_MS);
  expect([sent.length, timers.isIdle]).toEqual([1, true]);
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
