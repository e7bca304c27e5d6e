import dns from 'node:dns';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { describe, expect, it, vi } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { parseProxy } from '../../src/support/proxy.js';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { onionHost } from '../support/onion.js';
import { startSocksServer } from '../support/socks-server.js';
import { tempDir } from '../support/temp.js';
import { afterTest, startPeer, startPeerNode } from './support.js';

const [THEIRS, OURS] = [1, 2].map((fill) => `${onionHost(fill)}:28080`);
const portOf = (address: string) => Number(address.split(':').at(-1));

async function proxyFor(routes: Record<string, string>) {
  const ports = Object.entries(routes).map(([name, address]) => [name, portOf(address)]);
  const proxy = await startSocksServer(Object.fromEntries(ports));
  afterTest(proxy.stop);
  return proxy;
}

/** Fails every look-up, so that none leaves the machine, and gives the names that were asked for. */
function watchLookups() {
  const lookup = vi.spyOn(dns, 'lookup').mockImplementation((host, ...rest) => {
    const isLoopback = host === '127.0.0.1';
    const answer = rest[0]?.all ? [[{ address: host, family: 4 }]] : [host, 4];
    rest.at(-1)(...(isLoopback ? [null, ...answer] : [new Error('looked up')]));
  });
  afterTest(() => lookup.mockRestore());
  return () => lookup.mock.calls.map(([host]) => host).filter((host) => host !== '127.0.0.1');
}

describe('a node with a proxy', () => {
  it('reaches names, onions and addresses through it, and tells nothing of itself but its onion', async () => {
    const builder = new ChainBuilder();
    builder.mine(20);
    const peers = await Promise.all([0, 1, 2].map(() => startPeer({ blocks: builder.blocks })));
    const addNodes = [THEIRS, 'peer.invalid:28080', peers[2].p2pAddress];
    const proxy = await proxyFor(Object.fromEntries(addNodes.map((name, i) => [name, peers[i].p2pAddress])));
    const lookups = watchLookups();
    const node = await startPeerNode({ proxy: proxy.endpoint, addNodes, onionAddress: OURS });
    await node.hasPeers(3);
    await node.reaches(builder.tip.hash);

    expect([proxy.asked.toSorted(), lookups()]).toEqual([addNodes.toSorted(), []]);
    expect(new Set(proxy.streams.map(({ credentials }) => credentials)).size).toBe(3);
    await eventually(() => expect(peers[0].inbound[0].hello).toMatchObject({ port: 0, time: 0, onion: OURS }));
    expect((await (await startPeer()).connect(node)).hello).toMatchObject({ port: 0, time: 0, onion: '' });
  });

  it('bans a proxied peer by its identity, not by its address', async () => {
    const peer = await startPeer();
    const proxy = await proxyFor({ 'peer.invalid:1': peer.p2pAddress });
    watchLookups();
    const node = await startPeerNode({ proxy: proxy.endpoint, addNodes: ['peer.invalid:1'] });
    await eventually(() => peer.inbound[0].link.send(new Uint8Array(100).fill(255)));
    await eventually(async () => expect(await node.bans()).toMatchObject([{ target: peer.id }]));
  });

  it('connects to nobody while the proxy is down', async () => {
    const [peer, proxy] = await Promise.all([startPeer(), proxyFor({})]);
    proxy.stop();
    const node = await startPeerNode({ proxy: proxy.endpoint, addNodes: [peer.p2pAddress] });
    await eventually(() => expect(node.log.join('\n')).toContain('the proxy cannot be reached'));
    expect(peer.inbound).toEqual([]);
  });

  it('listens on loopback alone', async () => {
    const proxy = await proxyFor({});
    const flags = ['--network', 'testnet', '--proxy', proxy.url];
    const node = startBinary(['node', 'start', '--data-dir', tempDir(), '--rpc-bind', '127.0.0.1:0', ...flags]);
    await node.waitFor(/Node is running/);
    expect((await node.stop()).stderr).toMatch(/Peers can reach \w+ on port 28080, for this machine alone/);
  });
});

it('an onion name without a proxy is refused before any look-up', async () => {
  const lookups = watchLookups();
  await expect(startPeerNode({ addNodes: [THEIRS] })).rejects.toThrow('needs --proxy');
  await expect(startPeerNode({ onionAddress: OURS })).rejects.toThrow('needs --proxy');
  await expect(new NodeClient({ network: NETWORKS.regtest, url: THEIRS }).call('get_info', {})).rejects.toThrow(
    'needs --proxy',
  );
  expect(lookups()).toEqual([]);
});

it('the wallet, the miner and the auditor use the proxy', async () => {
  const node = await startPeerNode({ rpcApiKey: 'key' });
  const proxy = await proxyFor({ [THEIRS]: node.url });
  const env = {
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_RPC_API_KEY: 'key',
    COINCYNC_DATA_DIR: tempDir(),
    COINCYNC_WALLET_PASSWORD: 'a test password',
  };
  const through = (...args: string[]) => runJson([...args, '--node', THEIRS, '--proxy', proxy.url], { env });
  const { address } = await runJson(['wallet', 'create'], { env });
  await through('miner', 'run', '--address', address, '--mode', 'light', '--blocks', '1');
  expect(await through('wallet', 'balance')).toMatchObject({ height: 1, total: '143000000000000' });
  expect(await through('verify-chain')).toMatchObject({ valid: true });
  expect(await runBinary(['node', 'status', '--node', node.url, '--proxy', proxy.url], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('the proxy could not reach it'),
  });
});

it('a call through a silent proxy ends on time', async () => {
  const silent = createServer((socket) => socket.resume().on('error', () => undefined));
  await once(silent.listen(0, '127.0.0.1'), 'listening');
  const proxy = { host: '127.0.0.1', port: silent.address().port };
  const client = new NodeClient({ network: NETWORKS.regtest, url: THEIRS, proxy });
  await expect(client.call('get_info', {}, { timeoutMs: 200 })).rejects.toThrow('did not answer in time');
  client.close();
  await once(silent.close(), 'close');
});

it.each([
  ['http://127.0.0.1:8080', 'is not a SOCKS5 proxy'],
  ['socks5://127.0.0.1', 'is not a SOCKS5 proxy'],
  [THEIRS, 'cannot be at an onion address'],
  ['socks5://user:secret@127.0.0.1:9050', /^A proxy URL may not hold a password/],
])('%s is refused as a proxy', (text, cause) => expect(() => parseProxy(text)).toThrow(cause));
