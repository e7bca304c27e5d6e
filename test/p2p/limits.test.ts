import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { MAX_LOG_LINE_LENGTH, MAX_LOG_LINES } from '../../src/api/methods/activity.js';
import { RecentLog } from '../../src/node/monitoring/recent-log.js';
import { ListedPeers } from '../../src/p2p/listed-peers.js';
import { checkPeerLimits } from '../../src/p2p/peer-limits.js';
import { placeFor } from '../../src/p2p/slots.js';
import { UploadLimit } from '../../src/p2p/upload-limit.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { silentLogger } from '../../src/support/logger.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { startPeer, startPeerNode } from './support.js';

const ID = `12D3KooW${'a'.repeat(44)}`;
const pinned = ({ p2pAddress, id }) => `/ip4/${p2pAddress.replace(':', '/tcp/')}/p2p/${id}`;

describe('a node that is limited to listed peers', () => {
  it('talks to added, allowed and network peers, and turns away a stranger at their address', async () => {
    const [added, ofFile, beyondRoom, allowed, stranger] = await Promise.all([1, 2, 3, 4, 5].map(() => startPeer()));
    const node = await startPeerNode({
      network: { ...NETWORKS.regtest, peers: [pinned(ofFile), pinned(beyondRoom)] },
      listedOnly: true,
      discovery: true,
      maxOutbound: 2,
      addNodes: [pinned(added)],
      allowPeers: [allowed.id],
    });
    await node.hasPeers(2);
    await expect(stranger.connect(node)).rejects.toThrow('closed the connection');
    const { hello, channel } = await allowed.connect(node);
    await beyondRoom.connect(node);
    await node.hasPeers(4);
    expect([hello.port, await channel.request('getAddresses', {})]).toEqual([0, []]);
    expect([added.received('getAddresses'), beyondRoom.inbound, allowed.inbound]).toEqual([[], [], []]);
    expect(await node.client.call('get_traffic', {})).toMatchObject({ listed_only: true, turned_away: 1 });
    await expect(node.client.call('add_peer', { address: stranger.p2pAddress })).rejects.toThrow('at most 2 added');
  });

  it('goes by address only where no identity is given, and never by loopback behind a proxy', async () => {
    const verdicts = [];
    for (const isProxied of [false, true]) {
      const listed = new ListedPeers({ allowed: [' [2001:DB8:0::1] '], isProxied });
      await listed.add({ host: '192.0.2.1', port: 1, id: ID });
      await listed.add({ host: '192.0.2.2', port: 1 });
      await listed.add({ host: 'localhost', port: 1 });
      const ips = ['192.0.2.1', '::ffff:192.0.2.2', '2001:db8::1', '127.0.0.1'];
      verdicts.push([listed.admits({ id: ID, ip: '192.0.2.9' }), ...ips.map((ip) => listed.admits({ id: 'x', ip }))]);
    }
    expect(verdicts).toEqual([
      [true, false, true, true, true],
      [true, false, true, true, false],
    ]);
  });

  it('refuses settings that would not do what they say', () => {
    expect(() => new ListedPeers({ allowed: [ID.slice(-8)], isProxied: false })).toThrow('a whole identity');
    expect(() => checkPeerLimits({ allowPeers: [ID] })).toThrow('needs --listed-only');
    expect(() => checkPeerLimits({ listedOnly: true, dnsSeeds: ['seed.invalid'] })).toThrow('--dns-seed');
    expect(() => checkPeerLimits({ maxOutbound: 0 })).toThrow('from 1 to 25');
    expect(() => checkPeerLimits({ maxUploadBytesPerSecond: NaN })).toThrow('maxUploadBytesPerSecond');
  });
});

describe('limits and counters', () => {
  it('keeps to its inbound places, and counts every message but a stem', async () => {
    const node = await startPeerNode({ maxInbound: 1, metricsBind: { host: '127.0.0.1', port: 0 } });
    const [first, second] = await Promise.all([startPeer(), startPeer()]);
    const { channel } = await first.connect(node);
    await channel.request('ping', {});
    await eventually(async () => {
      const { sent, received } = channel.traffic;
      const counted = { bytes_sent: received, bytes_received: sent };
      expect((await node.client.call('get_peers', {})).peers).toMatchObject([counted]);
      expect(await node.client.call('get_traffic', {})).toMatchObject(counted);
      const metrics = await (await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).text();
      expect(metrics).toContain(`coincync_peer_sent_bytes_total{peer="${first.id.slice(-8)}"} ${received}\n`);
      expect(metrics).toContain(`coincync_received_bytes_total ${sent}\n`);
    });

    const refused = await second.connect(node);
    await eventually(() => expect(refused.channel.isOpen).toBe(false));
    expect(channel.isOpen).toBe(true);
    const { sent } = channel.traffic;
    expect([channel.send('stemTransaction', new Uint8Array(1000)), channel.traffic.sent]).toEqual([true, sent]);
    const newcomer = { id: ID, isOutbound: false, ip: '192.0.2.1', dialled: undefined };
    expect(placeFor(newcomer, [], { inbound: 0, outbound: 1 })).toEqual({ is: 'full' });
  });

  it('serves old blocks in short answers that wait, and lets new blocks and transactions pass', async () => {
    const builder = new ChainBuilder();
    builder.mine(60);
    const node = await startPeerNode({ maxUploadBytesPerSecond: 16 * 1024 });
    await node.submit(builder.blocks.map(({ bytes }) => bytes));
    const { channel } = await (await startPeer()).connect(node);
    const hashes = builder.blocks.map(({ hash }) => hash);
    const first = await channel.request('getBlocks', hashes);
    expect(first).toEqual(builder.blocks.slice(0, first.length).map(({ bytes }) => bytes));
    expect([first.length > 1, first.length < 60]).toEqual([true, true]);

    // New blocks count though they never wait, so this is a debt that outlasts the test.
    for (let i = 0; i < 10; i++) await channel.request('getBlocks', Array(128).fill(hashes[59]));
    channel.request('getBlocks', hashes).catch(() => undefined);
    expect(await channel.request('getBlocks', hashes.slice(-3))).toHaveLength(3);
    expect(await channel.request('getHeaders', [hashes[57]])).toHaveLength(2);
    expect(await channel.request('getBlockTransfers', { hash: hashes[59], indices: [] })).toEqual([]);
    expect(await channel.request('getTransactions', [hashes[0]])).toEqual([]);
    expect(await node.client.call('get_traffic', {})).toMatchObject({ waiting_answers: 1, upload_overruns: 0 });
  });

  it('lets an answer go at its deadline, though it is in debt and another waits before it', async () => {
    const limit = new UploadLimit(1000);
    limit.charge(1e9);
    void limit.turn(3600_000);
    await limit.turn(10);
    expect([limit.waiting, limit.overruns, limit.share]).toEqual([1, 1, 0]);
  });

  it('pays for what it sent at its rate, and forgives more than five minutes', () => {
    vi.useFakeTimers({ toFake: ['performance'] });
    onTestFinished(() => void vi.useRealTimers());
    const limit = new UploadLimit(1000);
    const shareAfter = (ms: number) => (vi.advanceTimersByTime(ms), limit.share);
    limit.charge(3000);
    expect([shareAfter(2999), shareAfter(1)]).toEqual([0, 1000]);
    limit.charge(1e9);
    expect([shareAfter(299_999), shareAfter(1)]).toEqual([0, 1000]);
  });
});

it('keeps a bounded number of log lines, short and printable', () => {
  const log = new RecentLog(silentLogger, () => 5000);
  for (let i = 0; i <= MAX_LOG_LINES; i++) log.logger.info(`line ${i}`, { event: 'node.running' });
  log.logger.warn('\u001b'.repeat(1000), { event: 'node.running' });
  log.logger.debug('left out', { event: 'node.running' });
  const message = '\\u001b'.repeat(1000).slice(0, MAX_LOG_LINE_LENGTH);
  expect(log.newest(1)).toEqual([{ timestamp: 5, level: 'warn', event: 'node.running', message }]);
  expect([log.newest(1e6).length, log.newest()[0].message, log.newest(0)]).toEqual([MAX_LOG_LINES, 'line 2', []]);
});
