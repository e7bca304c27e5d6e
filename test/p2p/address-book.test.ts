import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { AddressBook } from '../../src/p2p/discovery/address-book.js';
import { openAddressBook } from '../../src/p2p/discovery/book-file.js';
import { Dialler } from '../../src/p2p/discovery/dialler.js';
import { acceptsGossip, Exchange } from '../../src/p2p/discovery/exchange.js';
import { AddressSample } from '../../src/p2p/discovery/sample.js';
import { Listeners } from '../../src/support/listeners.js';
import { silentLogger } from '../../src/support/logger.js';
import { eventually } from '../support/eventually.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';

// These addresses are data alone: nothing in this file opens a socket.
const random = seededRandom('book');
const clock = () => 0;
const inSubnet = (i: number, last = 1) => ({ host: `${11 + (i >> 8)}.${i & 255}.0.${last}`, port: 1 });
const open = (directory: string) => openAddressBook({ directory, clock, random, logger: silentLogger });

test('one source, or one subnet, fills a small part of the book and displaces nothing', () => {
  const book = new AddressBook(random(32), clock);
  book.learn(inSubnet(9000), 'honest');
  for (let i = 0; i < 5000; i++) book.learn(inSubnet(i), 'flooder');
  expect(book.all.length).toBeLessThanOrEqual(513);
  for (let i = 0; i < 250; i++) book.learn(inSubnet(8000, i), `source ${i}`);
  expect(book.all.filter(({ source }) => source.startsWith('source')).length).toBe(64);
  expect(book.all[0].source).toBe('honest');
});

test('dead addresses are forgotten, tried ones only after a week', () => {
  let now = 0;
  const book = new AddressBook(random(32), () => now);
  book.learn(inSubnet(1), 'a');
  book.reached(inSubnet(2));
  for (let i = 0; i < 20; i++) [1, 2].forEach((n) => book.failed(inSubnet(n)));
  expect(book.counts()).toEqual({ tried: 1, untried: 0 });
  now = 8 * 86_400_000;
  book.failed(inSubnet(2));
  expect(book.all).toEqual([]);
});

test.each([
  ['a damaged', '{"version":1,"secr', 2],
  ['a newer', '{"version":2}', 1],
])('%s file is kept', async (_, content, files) => {
  const directory = tempDir();
  writeFileSync(join(directory, 'peers.json'), content);
  const { book, close } = await open(directory);
  book.reached(inSubnet(1));
  await close();
  const contents = readdirSync(directory).map((name) => readFileSync(join(directory, name), 'utf8'));
  expect(contents).toHaveLength(files);
  expect(contents).toContain(content);
  expect((await open(directory)).book.counts().tried).toBe(files - 1);
});

test('asking again shows no more of the book', () => {
  const keys = Array.from({ length: 1000 }, (_, i) => String(i));
  const sample = new AddressSample(clock, random);
  const first = sample.get(() => keys);
  expect(first).toHaveLength(200);
  expect(sample.get(() => [...keys, 'planted'])).toEqual(first);
});

test.each([
  ['11.0.0.1', undefined, true],
  ['127.0.0.1', '127.0.0.1', true],
  ['127.0.0.1', '10.0.0.1', false],
  ['127.0.0.1', undefined, false],
  ['10.0.0.2', '11.0.0.1', false],
  ['localhost', '127.0.0.1', false],
  ['0.0.0.0', '127.0.0.1', false],
  ['example.org', '11.0.0.1', false],
])('gossip of %s from %s: %s', (host, teller, isAccepted) => expect(acceptsGossip(host, teller)).toBe(isAccepted));

test('a proxied node tells only onion peers that it has reached, and only as its onion service', () => {
  const [own, reached, planted] = ['a', 'b', 'c'].map((letter) => ({ host: `${letter.repeat(56)}.onion`, port: 1 }));
  const book = new AddressBook(random(32), clock);
  [reached, inSubnet(1)].forEach((address) => book.reached(address));
  book.learn(planted, 'a');
  const parts = { book, clock, random, bans: { covers: () => false }, proxy: { host: '127.0.0.1', port: 1 } };
  const answer = (onion, ip) => new Exchange({ ...parts, onion } as never).answer({ ip } as never);
  expect(answer(own, '127.0.0.1')).toEqual([`${reached.host}:1`]);
  expect(answer(own, '11.0.0.1')).toEqual([]);
  expect(answer(undefined, '127.0.0.1')).toEqual([]);
});

test('the dialler fills the places that added peers leave, one to a subnet and four at a time', async () => {
  const book = new AddressBook(random(32), clock);
  for (let i = 0; i < 300; i++) book.learn(inSubnet(i % 30, i), `source ${i}`);
  const peers = { all: [], onLeave: new Listeners() };
  const dials = { now: 0, most: 0, all: 0 };
  const dial = async (address) => {
    dials.all++;
    dials.most = Math.max(dials.most, ++dials.now);
    await new Promise(setImmediate);
    dials.now--;
    const peer = { id: address.host, ip: address.host, isOutbound: true, dialled: { address, isManual: false } };
    peers.all.push(peer as never);
    return peer;
  };
  const stopper = new AbortController();
  const added = { size: 3, has: () => false };
  const running = new Dialler({
    pools: () => [book.all],
    peers,
    added,
    dial,
    random,
    signal: stopper.signal,
  } as never).run();
  await eventually(() => expect(peers.all.length).toBeGreaterThanOrEqual(22));
  stopper.abort();
  await running;
  expect(dials).toEqual({ now: 0, most: 4, all: 22 });
  expect(new Set(peers.all.map(({ ip }: { ip: string }) => ip.split('.')[1])).size).toBe(22);
});
