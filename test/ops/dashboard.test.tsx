import { createServer } from 'node:net';
import { stripVTControlCharacters } from 'node:util';
import { cleanup, render } from 'ink-testing-library';
import { afterAll, afterEach, beforeAll, describe, expect, it, vi } from 'vitest';
import { RpcError } from '../../src/api/rpc-error.js';
import { type NodeLink, paceOf, type Reading, readNode } from '../../src/ops/reading.js';
import { nextUsage } from '../../src/ops/usage.js';
import { type NodeView, NodeWatch, statusOf } from '../../src/ops/watch.js';
import { OpsDashboard } from '../../tui/ops/dashboard.js';
import { runBinary, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { mine } from './support.js';

let node: TestNode;
let reading: Reading;
beforeAll(async () => {
  node = await startTestNode();
  await mine(node, 5);
  reading = await readNode(node.client, {});
});
afterAll(() => node.stop());
afterEach(cleanup);

const PEER = {
  id: '12D3KooWabcdefgh',
  address: '192.0.2.1',
  direction: 'inbound' as const,
  added: false,
  agent: 'x',
  height: 5,
  total_difficulty: 6n,
  connected_since: 0,
  ping_ms: 12,
  clock_offset_secs: 0,
  score: 0,
  bytes_sent: 2048,
  bytes_received: 100,
};

const viewOf = (name: string, change: Partial<Reading> = {}): NodeView => ({
  name,
  last: { reading: { ...reading, ...change }, at: 0 },
});
const watchOf = (link: NodeLink) => new NodeWatch({ name: 'a', node: link, clock: () => 0, timeoutMs: 60_000 });

function show(views: NodeView[], columns = 80, rows = 23) {
  const onQuit = vi.fn();
  const app = render(
    <OpsDashboard network="regtest" views={views} now={30_000} size={{ columns, rows }} onQuit={onQuit} />,
  );
  const frame = () => stripVTControlCharacters(app.lastFrame()!);
  const press = async (key: string, expected: string) => {
    app.stdin.write(key);
    await eventually(() => expect(frame()).toContain(expected));
  };
  return { frame, press, onQuit };
}

describe('the screen', () => {
  it('shows every subject at 80×24', () => {
    const frame = show([viewOf('alpha')]).frame();
    const subjects = [
      '● healthy, alone',
      'knows of no peer',
      '5, alone',
      'Hash rate',
      '0 out, 0 in',
      'Mempool',
      '0 reorgs, 0 rejected',
    ];
    for (const text of [
      ...subjects,
      'Memory',
      'free',
      'Block times',
      '5 outputs',
      'Supply',
      'Traffic',
      'Processor',
      'No peer is connected',
      'Node is running',
    ]) {
      expect(frame).toContain(text);
    }
    expect(frame).not.toContain('CIP-');
  });

  it("lists peers, and spells out control characters in theirs and in the log's text", () => {
    const log = [{ timestamp: 0, level: 'warn' as const, event: '', message: 'c\u001b]0;d\u0007' }];
    const frame = show([viewOf('alpha', { connections: [{ ...PEER, agent: 'a\u009b2Jb' }], log })], 100, 30).frame();
    expect(frame).toMatch(/abcdefgh +in +192\.0\.2\.1 +5 +12 ms +2\.0 KiB +100 B +a\\u009b2Jb/);
    expect(frame).toContain('WARN c\\u001b]0;d\\u0007');
  });

  it.each([
    [{ signals: 3 }, 5, '3/1,916 votes, 2,010 blocks left, can pass, then active from height 4,032'],
    [{ signals: 3 }, 200, '1,815 blocks left, cannot pass in this window, active from height 6,048 at the earliest'],
    [{ signals: 1916 }, 2000, '15 blocks left, passed, active from height 4,032'],
    [{ state: 'locked-in', active_from: 4032 }, 2016, 'locked in, active from height 4,032, 2,015 blocks left'],
  ])('gives a vote %j at height %i a line, wrapped at 50×15', (vote, height, expected) => {
    const cips = [{ ...reading.signalling.cips[0], state: 'started', ...vote }] as never;
    const change = { info: { ...reading.info, height }, signalling: { ...reading.signalling, threshold: 1916, cips } };
    expect(
      show([viewOf('alpha', change)], 50, 15)
        .frame()
        .replace(/\s+/g, ' '),
    ).toContain(expected);
  });

  it('cuts nothing at 50×15, and turns pages to the rest', async () => {
    const { frame, press } = show([viewOf('alpha', { connections: [PEER] })], 50, 15);
    expect(frame().replace(/\s+/g, ' ')).toContain(reading.info.warnings![0].message);
    for (const [key, expected] of [
      [' ', 'Difficulty'],
      ['p', 'abcdefgh'],
      ['l', 'Node is running'],
      ['?', 'Every peer'],
    ]) {
      await press(key, expected);
      expect(frame()).not.toContain('…');
    }
  });

  it('shows progress and the time left while syncing', () => {
    const info = {
      ...reading.info,
      synced: false,
      status: 'syncing',
      status_reason: '15 blocks behind.',
      warnings: [],
    };
    const sync = { ...reading.sync, synced: false, target_height: 20, progress: 0.25, seconds_left: 600 };
    expect(show([viewOf('alpha', { info, sync })]).frame()).toMatch(
      /15 blocks behind\. +█+░+ 25\.0% of 20, 10 min left/,
    );
  });

  it('keeps the last values of a node that has gone, marked as stale', () => {
    const frame = show([{ ...viewOf('alpha'), error: 'It hung up.' }]).frame();
    for (const text of ['✕ unreachable', 'stale for 30 s', 'It hung up.', 'Chain (stale)', '5 outputs']) {
      expect(frame).toContain(text);
    }
  });

  it("spells out control characters in a node's text", () => {
    const info = { ...reading.info, status_reason: 'a\u001b[2Jb' };
    expect(show([viewOf('alpha', { info })]).frame()).toContain('a\\u001b[2Jb');
  });

  it.each([
    [100, 49],
    [80, 23],
    [80, 12],
    [50, 15],
    [20, 4],
    [5, 1],
  ])('stays within %i×%i', (columns, rows) => {
    for (const views of [[viewOf('alpha')], [viewOf('alpha'), { name: 'beta' }]]) {
      const lines = show(views, columns, rows).frame().split('\n');
      expect(lines.length).toBeLessThanOrEqual(rows);
      expect(Math.max(...lines.map((line) => line.length))).toBeLessThanOrEqual(columns);
      expect(lines.join()).toContain(columns > 10 ? 'alpha' : '…');
    }
  });

  it('selects, opens, goes back, helps and quits by key', async () => {
    const { frame, press, onQuit } = show([viewOf('alpha'), viewOf('beta'), { name: 'gamma', error: 'No route.' }]);
    expect(frame()).toContain('2 of 3 healthy');
    await press('\u001b[B', '▸ beta');
    await press('\r', 'node 2 of 3');
    await press('e', 'None since the node started');
    await press('e', 'Hash rate');
    await press('a', 'Limits');
    await press(' ', 'CIP-006');
    await press('a', 'Mempool');
    await press('3', 'No route.');
    await press('\u001b', '▸ gamma');
    await press('j', '▸ alpha');
    await press('?', 'Select a node');
    expect(onQuit).not.toHaveBeenCalled();
    await press('q', '');
    await press('\u0003', '');
    await eventually(() => expect(onQuit).toHaveBeenCalledTimes(2));
  });

  it('scrolls a long list to the selected node', async () => {
    await show(Array.from({ length: 30 }, (_, i) => viewOf(`node-${i}`))).press('k', '▸ node-29');
  });
});

describe('watching', () => {
  it('leaves the gap after genesis out of the pace', () => {
    const headers = [0, 1e6, 1e6 + 100, 1e6 + 300].map((timestamp, height) => ({
      height,
      timestamp,
      hash: new Uint8Array(32),
      difficulty: 600n,
    }));
    expect([paceOf(headers), paceOf(headers.slice(0, 2))]).toEqual([{ blocks: 2, seconds: 150, hashrate: 4 }, null]);
  });

  it('takes rates from two readings, and none across a restart', () => {
    const at = (seconds: number, bytes: number) => ({
      at: 1000 * seconds,
      reading: {
        ...reading,
        stats: { ...reading.stats!, uptime_secs: bytes, cpu_secs: bytes / 1000 },
        traffic: { ...reading.traffic!, bytes_sent: bytes, bytes_received: 2 * bytes },
        connections: [{ ...PEER, bytes_sent: bytes }],
      },
    });
    expect(nextUsage(undefined, at(0, 1000), at(2, 2000))).toEqual({
      processor: [0.5],
      traffic: [{ sent: 500, received: 1000 }],
      peers: new Map([[PEER.id, { sent: 500, received: 0 }]]),
    });
    expect(nextUsage(undefined, at(0, 1000), at(2, 10))).toBeUndefined();
  });

  it('shows the rest of a node that refuses local methods', async () => {
    const call: NodeLink['call'] = (name, params) =>
      ['get_node_stats', 'get_traffic', 'get_recent_log'].includes(name)
        ? Promise.reject(new RpcError(-32601, 'No'))
        : node.client.call(name, params);
    const frame = show([await watchOf({ call }).poll()]).frame();
    for (const text of ['● healthy', 'not shared by this node', '5 outputs']) expect(frame).toContain(text);
  });

  it('goes stale and recovers across a restart', async () => {
    const first = await startTestNode();
    const watch = watchOf(first.client);
    await mine(first, 1);
    await watch.poll();
    await first.node.stop();
    expect([statusOf(await watch.poll()), watch.view.last?.reading.info.height]).toEqual(['unreachable', 1]);
    const second = await startTestNode({ dataDir: first.dataDir, rpcPort: Number(new URL(first.url).port) });
    await mine(second, 1);
    expect([statusOf(await watch.poll()), watch.view.last?.reading.headers.length]).toEqual(['healthy', 3]);
    await Promise.all([first.stop(), second.stop()]);
  });
});

describe('the command', () => {
  const base = ['ops', 'dashboard', '--network', 'regtest', '--node'];

  async function silentServer() {
    const server = createServer((socket) => socket.on('error', () => undefined).resume());
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    return { url: `127.0.0.1:${(server.address() as { port: number }).port}`, close: () => server.close() };
  }

  it('exits 0 for a healthy node, and 1 when another is unreachable', async () => {
    const gone = await silentServer();
    gone.close();
    const once = [...base, node.url, '--once', '--timeout', '60'];
    const [good, bad] = await Promise.all([runBinary(once), runBinary([...once, '--node', gone.url, '--json'])]);
    expect([good.code, bad.code]).toEqual([0, 1]);
    expect(good.stdout).toMatch(/Height +5, alone/);
    expect(JSON.parse(bad.stdout).nodes).toMatchObject([{ info: { height: 5 } }, { status: 'unreachable' }]);
  });

  it('prints lines without a terminal, and is not held up by a silent node', async () => {
    const silent = await silentServer();
    const run = startBinary([...base, silent.url, '--node', node.url, '--timeout', '600']);
    await run.waitFor(/healthy, alone: .* Height 5, alone/);
    expect((await run.stop()).code).toBe(0);
    silent.close();
  });

  it('ends when its reader has gone', async () => {
    const run = startBinary([...base, node.url]);
    run.child.stdout.destroy();
    expect(await run.ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('Error') });
  });
});
