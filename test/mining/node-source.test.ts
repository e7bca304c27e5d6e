import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { UnreachableError } from '../../src/api/rpc-error.js';
import type { FoundBlock, Job } from '../../src/mining/job.js';
import { Miner } from '../../src/mining/miner/miner.js';
import { NodeSource } from '../../src/mining/miner/node-source.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { readCoinbaseExtra } from '../../src/protocol/coinbase.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { seededRandom } from '../support/seeded-random.js';
import { startTestNode } from '../support/test-node.js';
import { addressOn, recordingLogger, until } from './support.js';

const address = addressOn();

async function nodeForTest(options = {}) {
  const node = await startTestNode(options);
  onTestFinished(() => node.stop());
  return node;
}

function clientOf(url: string) {
  const client = new NodeClient({ network: NETWORKS.regtest, url });
  onTestFinished(() => client.close());
  return client;
}

/** A client whose answers pass through `change` on their way from the node. */
function tampered(url: string, change) {
  const client = clientOf(url);
  const call = client.call.bind(client);
  vi.spyOn(client, 'call').mockImplementation(async (name, ...rest) => change(name, await call(name, ...rest)));
  return client;
}

/** Runs a source with the test in the miner's place. At difficulty 1 any nonce solves a job. */
function follow(client: NodeClient, options = {}) {
  const { logger, log } = recordingLogger();
  const seen = {
    job: undefined as Job | undefined,
    reason: undefined as string | undefined,
    found: [] as FoundBlock[],
    moved: [] as [number, boolean][],
  };
  const stopper = new AbortController();
  const finished = new NodeSource({ client, address, logger, ...options }).run(
    {
      work: (job) => Object.assign(seen, { job, reason: undefined }),
      wait: (reason) => Object.assign(seen, { job: undefined, reason }),
      found: (block) => seen.found.push(block),
      reorganised: ({ height }, isOnMainChain) => seen.moved.push([height, isOnMainChain]),
    },
    stopper.signal,
  );
  const settled = Promise.allSettled([finished]);
  onTestFinished(async () => void (stopper.abort(), await settled));
  const jobAt = async (height: number) => (await until(() => seen.job?.height === height && seen.job)) as Job;
  return { seen, jobAt, finished, log };
}

const solve = (job: Job, nonce = 1) => job.submit({ nonce, hash: new Uint8Array(32) });
const outcomes = (found: FoundBlock[]) => found.map(({ outcome }) => outcome);

describe('mining through a node', () => {
  it('stops after exactly the blocks asked for, across a change of key, with its signal in each', async () => {
    const { client, url } = await nodeForTest({ fixedDifficulty: 2n });
    const { logger } = recordingLogger();
    const found: FoundBlock[] = [];
    const miner = new Miner({
      source: new NodeSource({ client: clientOf(url), address, signalBits: 2, logger }),
      threads: 2,
      mode: 'light',
      blocks: 66,
      onBlock: (block) => found.push(block),
      random: seededRandom(1),
      logger,
    });
    expect(await miner.run()).toMatchObject({
      blocks: { accepted: 66, stale: 0, refused: 0 },
      earned: 66n * 143n * 10n ** 12n,
    });
    const chain = (await client.call('get_raw_blocks', { start_height: 1, max_blocks: 100 })).blocks.map(decodeBlock);
    expect(chain.map(({ hash }) => hash)).toEqual(found.map(({ hash }) => hash));
    for (const { transactions } of chain) expect(readCoinbaseExtra(transactions[0].extra)?.signalBits).toBe(2);
  });

  it('moves to a new tip, and counts a block on the old one as stale', async () => {
    const { client, url } = await nodeForTest();
    const { seen, jobAt } = follow(clientOf(url));
    const old = await jobAt(1);
    await client.call('generate_blocks', { count: 1, address });
    await jobAt(2);
    solve(old);
    await until(() => seen.found.length > 0);
    expect(outcomes(seen.found)).toEqual(['stale']);
  });

  it('submits one solution for a height, however late the others come', async () => {
    const { seen, jobAt } = follow(clientOf((await nodeForTest()).url));
    const first = await jobAt(1);
    solve(first, 1);
    solve(first, 2);
    const second = await jobAt(2);
    solve(first, 3);
    solve(second);
    await jobAt(3);
    expect(outcomes(seen.found)).toEqual(['accepted', 'accepted']);
  });

  it('takes a fresh template when the tip stays', async () => {
    const { seen, jobAt } = follow(clientOf((await nodeForTest()).url));
    const first = await jobAt(1);
    const now = performance.now.bind(performance);
    const aMinuteLater = vi.spyOn(performance, 'now').mockImplementation(() => now() + 60_000);
    onTestFinished(() => aMinuteLater.mockRestore());
    await until(() => seen.job !== first);
    expect(seen.job?.height).toBe(1);
    expect(seen.job?.input).not.toEqual(first.input);
  });

  it('rests while the node is not synced', async () => {
    let synced = true;
    const { url } = await nodeForTest();
    const client = tampered(url, (name, result) => (name === 'get_info' ? { ...result, synced } : result));
    const { seen, jobAt } = follow(client);
    await jobAt(1);
    synced = false;
    await until(() => seen.reason);
    expect(seen).toMatchObject({ job: undefined, reason: expect.stringContaining('still syncing') });
    synced = true;
    await jobAt(1);
  });

  it('outlives a restart of the node, and delivers the block that it found meanwhile', async () => {
    const before = await startTestNode();
    const { seen, jobAt } = follow(clientOf(before.url), { firstContactMs: 0 });
    const job = await jobAt(1);
    await before.stop();
    solve(job);
    await until(() => seen.reason?.includes('Cannot reach'));

    const after = await nodeForTest({ dataDir: before.dataDir, rpcPort: Number(new URL(before.url).port) });
    await jobAt(2);
    expect(outcomes(seen.found)).toEqual(['accepted']);
    expect((await after.client.call('get_info', {})).tip_hash).toEqual(seen.found[0].hash);
  });

  it('counts a block once when the answer to it was lost', async () => {
    const client = tampered((await nodeForTest()).url, (name, result) => {
      if (name === 'submit_block' && result.status === 'main') throw new UnreachableError('the line dropped');
      return result;
    });
    const { seen, jobAt } = follow(client);
    solve(await jobAt(1));
    await jobAt(2);
    expect(outcomes(seen.found)).toEqual(['accepted']);
  });

  it('names the rule of a refused block, and gives up after five in a row', async () => {
    const { seen, jobAt, finished, log } = follow(clientOf((await nodeForTest({ fixedDifficulty: 10n ** 15n })).url));
    for (let count = 0; count < 5; count++) solve(await jobAt(1));
    await expect(finished).rejects.toThrow('refused 5 blocks in a row');
    expect(outcomes(seen.found)).toEqual(Array(5).fill('refused'));
    expect(log()).toContain('proof-of-work');
  });

  it('hashes no template that fails its check', async () => {
    const client = tampered((await nodeForTest()).url, (name, result) =>
      name === 'get_block_template' ? { ...result, seed_hash: result.next_seed_hash } : result,
    );
    const { seen, finished } = follow(client);
    await expect(finished).rejects.toThrow("its RandomX key is not the block's");
    expect(seen.job).toBeUndefined();
  });

  it('gives up on a node that never answers, if told to', async () => {
    const node = await startTestNode();
    await node.stop();
    await expect(follow(clientOf(node.url), { firstContactMs: 0 }).finished).rejects.toThrow('nothing is listening');
  });
});

it('reports a found block that a reorganisation orphans, and no other', async () => {
  const [node, rival] = [await nodeForTest({ fixedDifficulty: 1 }), await nodeForTest({ fixedDifficulty: 1 })];
  await rival.client.call('generate_blocks', { count: 3, address });
  const { seen, jobAt } = follow(clientOf(node.url));
  solve(await jobAt(1));
  await jobAt(2);
  await node.client.call('generate_blocks', { count: 1, address });
  await jobAt(3);
  expect(seen.moved).toEqual([]);
  await node.client.call('add_peer', { address: rival.p2pAddress });
  await jobAt(4);
  expect(seen.moved).toEqual([[1, false]]);
});

it('mines on a tip that went down, and follows its block out of the chain and back', async () => {
  const { client, url } = await nodeForTest({ fixedDifficulty: 1 });
  const { seen, jobAt } = follow(clientOf(url));
  for (const height of [1, 2]) solve(await jobAt(height));
  await jobAt(3);
  const { hash } = seen.found[0];
  await client.call('invalidate_block', { hash });
  solve(await jobAt(1));
  await jobAt(2);
  expect(outcomes(seen.found)).toEqual(['accepted', 'accepted', 'accepted']);
  expect(seen.moved.splice(0).flat()).toEqual([1, false, 2, false]);
  await client.call('reconsider_block', { hash });
  await jobAt(3);
  expect(seen.moved.flat()).toEqual([1, true, 2, true, 1, false]);
});
