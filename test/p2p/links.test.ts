import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { BanList, parseBanTarget, targetsOf } from '../../src/p2p/bans.js';
import { u32 } from '../../src/p2p/codec.js';
import { encodeFrame } from '../../src/p2p/frames.js';
import { NOTICES } from '../../src/p2p/messages.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { startPeer, startPeerNode } from './support.js';

const logs = (node, text: string) => eventually(() => expect(node.log.join('\n')).toContain(text));

describe('the handshake', () => {
  it.each([
    [{ network: NETWORKS.testnet }, 'it is on testnet'],
    [{ fixedDifficulty: 7 }, 'its chain has --fixed-difficulty 7, and this one 1'],
  ])('refuses another chain, says why, and bans nobody', async (options, reason) => {
    const other = await startPeerNode(options);
    const node = await startPeerNode({ addNodes: [other.p2pAddress] });
    await logs(node, reason);
    expect([(await node.info()).peer_count, await node.bans(), await other.bans()]).toEqual([0, [], []]);
  });

  it('refuses another genesis, another identity than the one named, and the node itself', async () => {
    const stranger = await startPeer({ hello: { genesis: new Uint8Array(32) } });
    const other = await startPeerNode();
    const pinned = `/ip4/127.0.0.1/tcp/${other.node.p2pPort}/p2p/${stranger.id}`;
    const node = await startPeerNode({ addNodes: [stranger.p2pAddress, pinned] });
    await node.client.call('add_peer', { address: node.p2pAddress });
    for (const reason of ['another genesis block', 'another identity answers', 'this node itself'])
      await logs(node, reason);
    expect((await node.info()).peer_count).toBe(0);
    expect(node.log.join('\n')).not.toContain('127.0.0.1');
  });

  it('leaves one link between two nodes that dial each other', async () => {
    const [a, b] = await Promise.all([startPeerNode(), startPeerNode()]);
    await Promise.all([
      a.client.call('add_peer', { address: b.p2pAddress }),
      b.client.call('add_peer', { address: a.p2pAddress }),
    ]);
    const [lower, higher] = a.node.peerId < b.node.peerId ? [a, b] : [b, a];
    await eventually(async () => {
      expect(await lower.client.call('get_network_info', {})).toMatchObject({ outgoing: 1, incoming: 0 });
      expect(await higher.client.call('get_network_info', {})).toMatchObject({ outgoing: 0, incoming: 1 });
    });
  });
});

describe('an added peer', () => {
  it('is found again after a restart, with the same identity', async () => {
    const first = await startPeerNode();
    const node = await startPeerNode({ addNodes: [first.p2pAddress] });
    await node.hasPeers(1);
    await first.stop();
    await node.hasPeers(0);
    await startPeerNode({ dataDir: first.dataDir, p2pBind: { host: '127.0.0.1', port: first.node.p2pPort } });
    await node.hasPeers(1);
    expect((await node.client.call('get_peers', {})).peers).toMatchObject([{ id: first.node.peerId, added: true }]);
    expect(statSync(join(first.dataDir, 'regtest', 'node_key')).mode & 0o777).toBe(0o600);
  });
});

it('a peer-to-peer port in use is named', async () => {
  const { node } = await startPeerNode();
  const again = startPeerNode({ p2pBind: { host: '127.0.0.1', port: node.p2pPort } });
  await expect(again).rejects.toThrow(/the port is already in use.*--p2p-bind/);
});

describe('a peer that breaks the wire format', () => {
  it.each([
    ['a malformed message (bytes are missing)', encodeFrame(NOTICES.tip.code, 0, u32, 1)],
    ['an oversized message', Uint8Array.of(NOTICES.tip.code, 0, 0, 0, 0, 255, 255, 255, 255)],
    ['an unexpected message', encodeFrame(130, 99, u32, 0)],
    ['a hello out of place', encodeFrame(0, 0, u32, 0)],
    ['too many open requests', Buffer.concat(Array(17).fill(Uint8Array.of(64, 1, 0, 0, 0, 0, 0, 0, 0)))],
  ])('is banned for %s, by identity alone', async (reason, frame) => {
    const [node, peer] = await Promise.all([startPeerNode(), startPeer()]);
    (await peer.connect(node)).link.send(frame);
    await eventually(async () => expect(await node.bans()).toMatchObject([{ target: peer.id, reason }]));
    await expect(peer.connect(node)).rejects.toThrow();
    await (await startPeer()).connect(node);
    await node.hasPeers(1);
  });

  it('is only dropped for a flood of well-formed notices, and kept for a notice of a later version', async () => {
    const [node, peer] = await Promise.all([startPeerNode(), startPeer()]);
    const { link, channel, hello } = await peer.connect(node);
    link.send(encodeFrame(40, 0, u32, 0));
    await channel.request('ping', {});
    link.send(Buffer.concat(Array(500).fill(encodeFrame(NOTICES.tip.code, 0, NOTICES.tip.body, hello.tip))));
    await logs(node, 'it sends too many messages');
    expect(await node.bans()).toEqual([]);
  });
});

describe('bans', () => {
  it('drop a peer, outlast a restart, and can be lifted', async () => {
    const peer = await startPeer();
    const first = await startPeerNode({ addNodes: [peer.p2pAddress] });
    await first.hasPeers(1);
    await first.client.call('set_ban', { target: peer.id });
    expect((await first.info()).peer_count).toBe(0);
    await first.stop();

    const node = await startPeerNode({ dataDir: first.dataDir, addNodes: [peer.p2pAddress] });
    await logs(node, 'it is banned');
    await node.client.call('set_ban', { target: peer.id, seconds: 0 });
    await node.hasPeers(1);
  });

  it('end on time, and fall on an address unless it is shared', async () => {
    const elapsed = vi.spyOn(performance, 'now').mockReturnValue(0);
    onTestFinished(() => elapsed.mockRestore());
    const bans = await BanList.open(tempDir(), () => 1_000_000);
    await bans.set(targetsOf({ id: 'a', ip: '2001:db8::1' }), 60, 'test');
    await bans.set(targetsOf({ id: 'b', ip: '127.0.0.1' }), 60, 'test');
    const covered = () => ['2001:db8::2', '2001:db8:0:1::1', '127.0.0.1'].map((ip) => bans.covers({ id: 'c', ip }));
    expect(covered()).toEqual([true, false, false]);
    expect(parseBanTarget(bans.list().find(({ target }) => target.includes(':'))!.target)).toBe('2001:db8::/64');
    expect(() => parseBanTarget('127.0.0.1')).toThrow("Ban the peer's identity");
    elapsed.mockReturnValue(59_999);
    expect(covered()).toEqual([true, false, false]);
    elapsed.mockReturnValue(60_000);
    expect([covered(), bans.list()]).toEqual([[false, false, false], []]);
  });

  it.each([
    ['bans.json', 3],
    ['node_key', 2],
  ])('a newer %s is refused untouched', async (name, version) => {
    const { dataDir, stop } = await startPeerNode();
    await stop();
    const path = join(dataDir, 'regtest', name);
    const content = JSON.stringify({ version });
    writeFileSync(path, content);
    await expect(startPeerNode({ dataDir })).rejects.toThrow(`has format ${version}`);
    expect(readFileSync(path, 'utf8')).toBe(content);
  });
});
