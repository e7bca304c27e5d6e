import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { type HealthFacts, judgeHealth } from '../../src/node/monitoring/health.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { mine } from './support.js';

const well: HealthFacts = {
  network: NETWORKS.testnet,
  tipAgeSeconds: 60,
  blocksBehind: undefined,
  peers: 8,
  isolation: { knowsOfPeers: false, hasHadPeers: false, addedFailures: [] },
  lag: {},
  freeDiskBytes: 2 ** 34,
};

it.each<[Partial<HealthFacts>, string]>([
  [{}, 'healthy'],
  [{ freeDiskBytes: null, tipAgeSeconds: 1800 }, 'healthy'],
  [{ tipAgeSeconds: -600 }, 'healthy'],
  [{ network: NETWORKS.regtest, peers: 0, tipAgeSeconds: 1e8 }, 'healthy'],
  [{ tipAgeSeconds: 1801 }, 'stalled'],
  [{ tipAgeSeconds: 1e8, blocksBehind: 5 }, 'syncing'],
  [{ blocksBehind: -2 }, 'syncing'],
  [{ peers: 0, tipAgeSeconds: 1e8 }, 'no-peers'],
  [{ network: NETWORKS.regtest, peers: 0, isolation: { ...well.isolation, hasHadPeers: true } }, 'no-peers'],
  [{ lag: { missedHeight: 9 } }, 'behind'],
  [{ lag: { refusedRule: 'header' } }, 'behind'],
  [{ tipAgeSeconds: -601 }, 'clock-behind'],
  [{ freeDiskBytes: 1000, peers: 0 }, 'low-disk'],
])('judges case %#', (facts, status) => {
  const health = judgeHealth({ ...well, ...facts });
  expect([health.status, health.health_score === 1]).toEqual([status, status === 'healthy']);
});

describe('a node', () => {
  let node: TestNode;
  beforeAll(async () => void (node = await startTestNode()));
  afterAll(() => node.stop());

  it('is healthy alone on regtest with an old tip, by either method', async () => {
    const { healthy, ...verdict } = await node.client.call('health', {});
    const info = await node.client.call('get_info', {});
    expect([healthy, info.tip_age_secs > 86_400]).toEqual([true, true]);
    expect(info).toMatchObject(verdict);
  });

  it('is unhealthy alone on testnet', async () => {
    const lone = await startTestNode({ network: NETWORKS.testnet });
    expect(await lone.client.call('health', {})).toMatchObject({ healthy: false, status: 'no-peers' });
    await lone.stop();
  });

  it('counts a reorganisation and a rejection, and gives the headers of the new chain', async () => {
    const rival = await startTestNode();
    await mine(node, 2);
    const { hashes } = await mine(rival, 4);
    const { blocks } = await rival.client.call('get_raw_blocks', { start_height: 1 });
    await rival.stop();
    await expect(node.submit([blocks[3]])).rejects.toMatchObject({ rule: 'header' });
    await node.submit(blocks);
    const stats = await node.client.call('get_node_stats', {});
    expect(stats).toMatchObject({ reorgs: 1, deepest_reorg: 2, rejected_blocks: 1 });
    expect(stats.database_bytes).toBeGreaterThan(0);
    const { headers } = await node.client.call('get_recent_headers', { count: 3 });
    expect(headers.map(({ hash }) => hash)).toEqual(hashes.slice(1));
    expect((await node.client.call('get_recent_headers', {})).headers).toHaveLength(5);
    await expect(node.client.call('get_recent_headers', { count: 361 })).rejects.toThrow();
  });
});
