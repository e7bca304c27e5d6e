import { createServer } from 'node:net';
import { describe, expect, it, vi } from 'vitest';
import { mayBeBehind, standingOf, warningsOf } from '../../src/api/node-warnings.js';
import { WarningLog } from '../../src/api/warning-log.js';
import { compareViews } from '../../src/ops/compare.js';
import { NodeWatch, statusOf } from '../../src/ops/watch.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { startPeer, startPeerNode } from '../p2p/support.js';
import { runBinary } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { never } from '../support/scripted-peer.js';
import { tempDir } from '../support/temp.js';
import { address as payee } from './support.js';

const ANY_PORT = { host: '127.0.0.1', port: 0 };
const run = (...args) => runBinary([...args, '--network', 'regtest', '--data-dir', tempDir()]);

async function closedAddress() {
  const server = createServer();
  await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
  const { port } = server.address() as { port: number };
  await new Promise((resolve) => server.close(resolve));
  return `127.0.0.1:${port}`;
}

function chainOf(height: number) {
  const builder = new ChainBuilder();
  builder.mineTo(height);
  return builder;
}

const warns = (node, expected: Record<string, string>) =>
  eventually(async () =>
    expect((await node.info()).warnings).toEqual(
      Object.entries(expected).map(([code, text]) => ({ code, message: expect.stringContaining(text) })),
    ),
  );

describe('a node warns', () => {
  it('that it is alone, then of nothing, then that it is cut off', async () => {
    const [node, peer] = await Promise.all([startPeerNode(), startPeer()]);
    await warns(node, { alone: 'its chain is its own' });
    expect(standingOf(await node.info())).toBe('alone');
    await peer.connect(node);
    await warns(node, {});
    expect(standingOf(await node.info())).toBe('synced');
    await peer.stop();
    await warns(node, { 'cut-off': 'its peers have left' });
    expect(await node.info()).toMatchObject({ synced: true, status: 'no-peers' });
  });

  it('that its added peer fails, in its status, metrics and a miner, and tells a stranger less', async () => {
    const address = await closedAddress();
    const node = await startPeerNode({ addNodes: [address], restBind: ANY_PORT, metricsBind: ANY_PORT });
    await warns(node, { 'cut-off': 'fails to reach its added peer (' });
    const { stdout } = await run('node', 'status', '--node', node.url);
    expect(stdout).toMatch(/0, may be behind[^]*Warning +The node has no peer: it fails/);
    expect(stdout).not.toMatch(/synced|--addnode|127\.0\.0\.1/);

    const metrics = await (await fetch(`http://127.0.0.1:${node.node.metricsPort}/metrics`)).text();
    for (const line of ['may_be_behind 1', 'warning{code="cut-off"} 1', 'warning{code="alone"} 0']) {
      expect(metrics).toContain(`coincync_${line}`);
    }
    const told = await (await fetch(`${node.node.restUrl}/api/v1/health`)).json();
    expect(told).toMatchObject({ healthy: false, warnings: [{ code: 'cut-off', message: 'The node has no peer.' }] });

    const mining = ['--address', payee, '--mode', 'light', '--threads', '1', '--blocks', '1', '--json'];
    const miner = await run('miner', 'run', '--node', node.url, ...mining);
    expect(miner.stderr).toMatch(/The node has no peer: .* Blocks found now may be lost/);
    expect(JSON.parse(miner.stdout)).toMatchObject({ blocks_found: 1, warnings: [{ code: 'cut-off' }] });
  });

  it('that its peer is on another network', async () => {
    const [node, other] = await Promise.all([startPeerNode(), startPeer({ network: NETWORKS.testnet })]);
    await node.client.call('add_peer', { address: other.p2pAddress });
    await warns(node, { 'cut-off': 'it is on testnet' });
  });

  it('that its seed gives no peer', async () => {
    const resolver = () => Promise.reject(new Error('no such name'));
    const node = await startPeerNode({ discovery: true, dnsSeeds: ['seed.invalid'], resolver });
    await warns(node, { 'cut-off': 'seeds' });
  });

  it('of proved work whose peer left, until it has that work', async () => {
    const { blocks } = chainOf(20);
    const [node, idle] = await Promise.all([startPeerNode(), startPeer()]);
    const silent = await startPeer({ blocks, answers: { getBlocks: never } });
    await idle.connect(node);
    await silent.connect(node);
    await warns(node, { syncing: '20 blocks behind' });
    await silent.stop();
    await warns(node, { behind: 'showed more work, up to height 20' });
    await node.submit(blocks.map(({ bytes }) => bytes));
    await warns(node, {});
  });

  it('of a claim that is yet to be proved, unless only a stranger makes it', async () => {
    const script = { blocks: chainOf(20).blocks, answers: { getHeaders: never } };
    const [slow, idle] = await Promise.all([startPeer(script), startPeer()]);
    await warns(await startPeerNode({ addNodes: [slow.p2pAddress] }), { behind: 'claim more work, up to height 20' });
    const node = await startPeerNode({ addNodes: [idle.p2pAddress] });
    await slow.connect(node);
    await node.hasPeers(2);
    expect((await node.info()).warnings).toEqual([]);
  });

  it("that its clock is behind its peer's blocks", async () => {
    const { blocks } = chainOf(20);
    const peer = await startPeer({ blocks });
    const clock = () => 1000 * (blocks[9].header.timestamp - 600);
    const node = await startPeerNode({ addNodes: [peer.p2pAddress], clock });
    await warns(node, { 'clock-behind': "its peers' blocks", behind: 'height 20' });
  });

  it("that it refused its chosen peer's blocks, until its chain grows", async () => {
    const good = chainOf(75);
    const spend = good.pay();
    good.add({ transfers: [spend] });
    const bad = good.fork(76);
    bad.add({ transfers: [spend] });
    const [forger, idle] = await Promise.all([startPeer({ blocks: bad.blocks }), startPeer()]);
    const node = await startPeerNode({ addNodes: [forger.p2pAddress, idle.p2pAddress] });
    await warns(node, { 'blocks-refused': 'double-spend' });
    await node.submit([good.add().bytes]);
    await warns(node, {});
  });
});

it("reads an older node's status as warnings, and doubts a newer node's code", () => {
  const codes = (synced, status) => warningsOf({ synced, status, status_reason: '' }).map(({ code }) => code);
  expect([codes(true, 'healthy'), codes(true, 'no-peers'), codes(false, 'syncing'), codes(false, 'low-disk')]).toEqual([
    [],
    ['alone'],
    ['syncing'],
    ['low-disk', 'syncing'],
  ]);
  const doubted = ['alone', 'low-disk', 'cut-off', 'new', 'toString'].filter((code) => mayBeBehind({ code }));
  expect(doubted).toEqual(['cut-off', 'new', 'toString']);
});

it('logs a warning once, though its figure moves, and logs its end', () => {
  const logger = { warn: vi.fn(), info: vi.fn() };
  const log = new WarningLog(logger, NETWORKS.testnet, 'Take care.');
  for (const age of ['59 min', '1 h']) log.update([{ code: 'stalled', message: `No block for ${age}.` }]);
  log.update([]);
  log.update([]);
  expect(logger.warn.mock.calls).toEqual([
    ['No block for 59 min. Take care.', { event: 'health.warning', code: 'stalled' }],
  ]);
  expect(logger.info).toHaveBeenCalledOnce();
});

describe('nodes that are watched together', () => {
  const main = chainOf(10);
  const side = main.fork(6);
  side.mineTo(9);
  const nodesWith = (...chains) =>
    Promise.all(
      chains.map(async (blocks) => {
        const node = await startPeerNode();
        await node.submit(blocks.map(({ bytes }) => bytes));
        return node;
      }),
    );
  const viewOf = ({ url, client }) =>
    new NodeWatch({ name: url, node: client, clock: () => 0, timeoutMs: 60_000 }).poll();

  it('may be two blocks apart, and more only if read at different times', async () => {
    const nodes = await nodesWith(...[10, 9, 8, 7].map((height) => main.blocks.slice(0, height)));
    const [leader, ...rest] = await Promise.all(nodes.map(viewOf));
    expect(compareViews([leader, ...rest]).map(statusOf)).toEqual(['healthy', 'healthy', 'healthy', 'behind']);
    const later = { ...leader, last: { ...leader.last, at: 60_000 } };
    expect(compareViews([later, rest[2]]).map(statusOf)).toEqual(['healthy', 'healthy']);
    expect(compareViews([{ ...leader, error: 'Gone.' }, rest[2]]).map(statusOf)).toEqual(['unreachable', 'healthy']);
  });

  it('are not healthy on different chains', async () => {
    const [one, other] = await nodesWith(main.blocks, side.blocks);
    const { code, stdout } = await run(
      'ops',
      'dashboard',
      '--node',
      one.url,
      '--node',
      other.url,
      '--json',
      '--timeout',
      '60',
    );
    const forked = (work) => ({
      healthy: false,
      status: 'forked',
      reason: expect.stringContaining(`since height 7, and has ${work} work`),
    });
    expect([code, JSON.parse(stdout)]).toMatchObject([1, { healthy: false, nodes: [forked('more'), forked('less')] }]);
  });
});
