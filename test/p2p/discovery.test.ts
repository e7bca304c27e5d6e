import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import { expect, test, vi } from 'vitest';
import { parseEndpoint } from '../../src/support/endpoint.js';
import { eventually } from '../support/eventually.js';
import { onionHost } from '../support/onion.js';
import { afterTest, startPeer, startPeerNode } from './support.js';

const startLooking = (options = {}) => startPeerNode({ discovery: true, ...options });
const portOf = ({ p2pAddress }) => parseEndpoint(p2pAddress).port;

test('the third node finds the first through the second, and again after a restart', async () => {
  const first = await startLooking();
  const second = await startLooking({ addNodes: [first.p2pAddress] });
  await second.hasPeers(1);
  const third = await startLooking({ addNodes: [second.p2pAddress] });
  await third.hasPeers(2);
  await Promise.all([second.stop(), third.stop()]);
  const again = await startLooking({ dataDir: third.dataDir });
  await again.hasPeers(1);
  expect(first.log.filter((line) => line.includes('--addnode'))).toHaveLength(1);
  expect([first, second, third, again].flatMap(({ log }) => log).join()).not.toContain('127.0.0.1');
});

test('answers go to inbound peers alone, and leave out a peer added by name', async () => {
  const [named, listed, asker] = await Promise.all([startPeer(), startPeer(), startPeer()]);
  const node = await startLooking({ addNodes: [`localhost:${portOf(named)}`, listed.p2pAddress] });
  await node.hasPeers(2);
  expect(await (await asker.connect(node)).channel.request('getAddresses', {})).toEqual([listed.p2pAddress]);
  expect(await listed.inbound[0].channel.request('getAddresses', {})).toEqual([]);
});

test('a DNS seed gives peers, unless DNS or discovery is off', async () => {
  const peer = await startPeer();
  const resolver = vi.fn(() => Promise.resolve(['127.0.0.1']));
  const seeded = { dnsSeeds: [`seed.invalid:${portOf(peer)}`], resolver };
  await startLooking({ ...seeded, bootstrap: { disableDns: true } });
  await startPeerNode(seeded);
  expect(resolver).not.toHaveBeenCalled();
  await (await startLooking(seeded)).hasPeers(1);
});

test('the allowlist holds for seeds', async () => {
  const [allowed, other] = await Promise.all([startPeer(), startPeer()]);
  const node = await startLooking({
    dnsSeeds: [other, allowed].map((peer) => `seed.invalid:${portOf(peer)}`),
    resolver: () => Promise.resolve(['127.0.0.1']),
    bootstrap: { allowlist: [parseEndpoint(allowed.p2pAddress)] },
  });
  await eventually(() => expect(allowed.received('getAddresses')).not.toEqual([]));
  await node.hasPeers(1);
  expect(other.inbound).toEqual([]);
});

test('with a proxy the seed is reached by name, and only the onion address that it tells is dialled', async () => {
  const onion = onionHost(0);
  const seed = await startPeer({ answers: { getAddresses: () => [seed.p2pAddress, 'other.invalid:1', `${onion}:1`] } });
  const hidden = await startPeer();
  const asked: string[] = [];
  const proxy = createServer((socket) => {
    socket.on('error', () => undefined);
    socket.once('data', () => {
      socket.write(Buffer.of(5, 0));
      socket.once('data', (request: Buffer) => {
        asked.push(request.subarray(5, -2).toString());
        const target = connect(portOf(asked.at(-1) === onion ? hidden : seed), '127.0.0.1');
        socket.write(Buffer.of(5, 0, 0, 1, 0, 0, 0, 0, 0, 0));
        socket.pipe(target.on('error', () => undefined)).pipe(socket);
      });
    });
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  afterTest(() => proxy.close());
  const resolver = vi.fn();
  const { port } = proxy.address() as AddressInfo;
  await (await startLooking({ dnsSeeds: ['seed.invalid'], resolver, proxy: { host: '127.0.0.1', port } })).hasPeers(2);
  expect(asked).toEqual(['seed.invalid', onion]);
  expect(resolver).not.toHaveBeenCalled();
});
