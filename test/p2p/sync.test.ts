import { setTimeout as sleep } from 'node:timers/promises';
import { beforeAll, describe, expect, it, vi } from 'vitest';
import { BanList } from '../../src/p2p/bans.js';
import { MAX_HEADERS } from '../../src/p2p/messages.js';
import { WorkSample } from '../../src/p2p/sync/work-sample.js';
import { decodeBlock, joinBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { targetFor } from '../../src/protocol/pow.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { toHex } from '../../src/support/bytes.js';
import { systemClock } from '../../src/support/clock.js';
import { VersionedJsonFile } from '../../src/support/versioned-json.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { underHeaders } from '../support/cover-headers.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { never } from '../support/scripted-peer.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { vectorBlocks } from '../support/vectors.js';
import { votedBlocks } from '../support/voted-chain.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { afterTest, startPeer, startPeerNode } from './support.js';

const trunk = new ChainBuilder();
const chainOf = (height: number) => {
  if (trunk.height < height) trunk.mineTo(height);
  return trunk.fork(height);
};
const isBanned = (node, peer, reason: string) =>
  eventually(async () =>
    expect(await node.bans()).toMatchObject([{ target: peer.id, reason: expect.stringContaining(reason) }]),
  );

describe('sync', () => {
  let longer: ParsedBlock[];
  beforeAll(async () => void (longer = await votedBlocks(0, MAX_HEADERS + 110)));

  it('takes bodies from several peers, past one batch of headers, and from one that repeats known headers', async () => {
    const blocks = longer.slice(0, -10);
    const peers = await Promise.all([startPeer({ blocks }), startPeer({ blocks })]);
    const node = await startPeerNode({ addNodes: peers.map(({ p2pAddress }) => p2pAddress) });
    await node.reaches(blocks.at(-1)!.hash);
    for (const peer of peers) expect(peer.received('getBlocks').length).toBeGreaterThan(0);
    expect(await node.client.call('get_sync_status', {})).toMatchObject({ synced: true, progress: 1, peers: 2 });
    expect(node.log).toContain('info Syncing from height 0 to 2,100');

    // It answers from genesis, and stalls if it is asked for any header again.
    const headers = longer.map(({ header }) => header);
    const batches = [headers.slice(0, MAX_HEADERS), headers.slice(MAX_HEADERS)];
    const getHeaders = () => batches.shift() ?? never();
    await (await startPeer({ blocks: longer, answers: { getHeaders } })).connect(node);
    await node.reaches(longer.at(-1)!.hash);
  });

  it('checks real proof of work across a key change', async () => {
    const [network, blocks] = [NETWORKS.testnet, vectorBlocks('testnet.blocks').map(decodeBlock)];
    const peer = await startPeer({ network, blocks });
    const node = await startPeerNode({ network, addNodes: [peer.p2pAddress] });
    await node.reaches(blocks.at(-1)!.hash);
  });

  it('is not synced while proved headers lack bodies, and goes on after a restart', async () => {
    const { blocks, tip } = chainOf(200);
    const early = new Set(blocks.slice(0, 64).map(({ hash }) => toHex(hash)));
    const getBlocks = (hashes, honest) => (hashes.every((hash) => early.has(toHex(hash))) ? honest() : never());
    const stalling = await startPeer({ blocks, answers: { getBlocks } });
    const first = await startPeerNode({ addNodes: [stalling.p2pAddress] });
    await eventually(async () => expect((await first.info()).height).toBeGreaterThan(0));
    const { height, ...status } = await first.client.call('get_sync_status', {});
    expect(status).toMatchObject({ synced: false, target_height: 200 });
    await first.stop();

    const honest = await startPeer({ blocks });
    await (await startPeerNode({ dataDir: first.dataDir, addNodes: [honest.p2pAddress] })).reaches(tip.hash);
    expect(honest.received('getBlocks').flat().length).toBeLessThanOrEqual(200 - height);
  });

  it("gives a silent peer's work to another, and bans neither", async () => {
    const { blocks, tip } = chainOf(100);
    const silent = await startPeer({ blocks, answers: { getBlocks: never } });
    const node = await startPeerNode({ addNodes: [silent.p2pAddress] });
    await eventually(() => expect(silent.received('getBlocks')).toHaveLength(1));
    await (await startPeer({ blocks })).connect(node);
    await node.reaches(tip.hash);
    expect(await node.bans()).toEqual([]);
  });

  it('reorganises to more work, records it, and keeps the peer of the stale fork', async () => {
    const loser = chainOf(150);
    const winner = loser.fork(30);
    winner.mineTo(151);
    const stale = await startPeer({ blocks: loser.blocks });
    const node = await startPeerNode({ addNodes: [stale.p2pAddress] });
    await node.reaches(loser.tip.hash);
    await (await startPeer({ blocks: winner.blocks })).connect(node);
    await node.reaches(winner.tip.hash);
    expect((await node.client.call('get_chain_events', {})).events).toMatchObject([
      { event_type: 'reorg', height: 151, details: { depth: 120, fork_height: 30 } },
      { event_type: 'fork', height: 31 },
    ]);
    expect([(await node.info()).peer_count, await node.bans()]).toEqual([2, []]);
  });

  it('waits for blocks from the future, with no ban', async () => {
    const { blocks, tip } = chainOf(20);
    let now = 1000 * blocks[4].header.timestamp;
    const peer = await startPeer({ blocks });
    const node = await startPeerNode({ clock: () => now, addNodes: [peer.p2pAddress] });
    await node.reaches(blocks[9].hash);
    expect(node.log.join('\n')).toContain('has blocks from the future');
    now = 1000 * tip.header.timestamp;
    await node.reaches(tip.hash);
    expect(await node.bans()).toEqual([]);
  });
});

describe('a slow peer', () => {
  it('holds no place among the surveys', async () => {
    const { blocks, tip } = chainOf(10);
    const node = await startPeerNode();
    const stalling = [];
    for (const fill of [1, 2, 3]) {
      const claim = { hash: new Uint8Array(32).fill(fill), height: 1e9, work: 2n ** 200n };
      const peer = await startPeer({ hello: { tip: claim }, answers: { getHeaders: never } });
      stalling.push(await peer.connect(node));
      await eventually(() => expect(peer.received('getHeaders')).toHaveLength(1));
    }
    await (await startPeer({ blocks })).connect(node);
    await node.reaches(tip.hash);
    expect(stalling.map(({ channel }) => channel.isOpen)).toEqual([true, true, true]);
  });

  it('that gives one block at a time is asked last', async () => {
    const { blocks, tip } = chainOf(300);
    const node = await startPeerNode();
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const dripping = await startPeer({
      blocks,
      answers: { getBlocks: (_, honest) => released.then(() => honest().slice(0, 1)) },
    });
    await dripping.connect(node);
    const getBlocks = async (_, honest) => {
      release();
      await sleep(300);
      return honest();
    };
    await (await startPeer({ blocks, answers: { getBlocks } })).connect(node);
    await node.reaches(tip.hash);
    expect(dripping.received('getBlocks').length).toBeLessThan(10);
  });

  it("does not keep the shared blocks from a peer that lacks the branch's end", async () => {
    const stale = chainOf(40);
    const better = stale.fork(16);
    better.mineTo(41);
    const node = await startPeerNode();
    const silent = await startPeer({ blocks: better.blocks, answers: { getBlocks: never } });
    const { channel } = await silent.connect(node);
    await eventually(() => expect(silent.received('getBlocks')).toHaveLength(1));
    await (await startPeer({ blocks: stale.blocks })).connect(node);
    await node.reaches(stale.blockAt(16).hash);
    expect(channel.isOpen).toBe(true);
  });
});

it('bans that come at once share one write, and all are kept', async () => {
  const directory = tempDir();
  const bans = await BanList.open(directory, systemClock);
  const write = vi.spyOn(VersionedJsonFile.prototype, 'write');
  afterTest(() => write.mockRestore());
  for (let i = 0; i < 100; i++) void bans.set([`192.0.2.${i}`], 600, 'junk');
  await bans.close();
  expect(write).toHaveBeenCalledTimes(1);
  expect((await BanList.open(directory, systemClock)).list()).toHaveLength(100);
});

describe('a lying peer', () => {
  it('is not believed, and is dropped, for a claim with no headers behind it', async () => {
    const tip = { hash: new Uint8Array(32), height: 1e9, work: 2n ** 200n };
    const [node, liar] = await Promise.all([
      startPeerNode(),
      startPeer({ blocks: chainOf(50).blocks, hello: { tip } }),
    ]);
    const { channel } = await liar.connect(node);
    await eventually(async () => {
      expect(await node.info()).toMatchObject({ synced: true, height: 0, target_height: 0 });
      expect(channel.isOpen).toBe(false);
    });
    expect([liar.received('getBlocks'), await node.bans()]).toEqual([[], []]);
  });

  it('costs one hash and no block for a long chain with no work in it', async () => {
    const difficulty = 2n ** 40n;
    const hash = vi.spyOn(HashPool.prototype, 'hash');
    const liar = await startPeer({ blocks: underHeaders(new ChainBuilder({ difficulty }).mine(1), 999) });
    const node = await startPeerNode({ fixedDifficulty: difficulty, addNodes: [liar.p2pAddress] });
    await isBanned(node, liar, 'proof-of-work');
    expect(hash.mock.calls.map(([, inputs]) => inputs.length)).toEqual([1]);
    expect([liar.received('getBlocks'), (await node.info()).height]).toEqual([[], 0]);
    hash.mockRestore();
  });

  it('cannot hide a few heavy headers among many cheap ones from the sample', async () => {
    const { header, hash } = chainOf(1).tip;
    const cheap = Array(1000).fill({ header, hash });
    const sample = new WorkSample(seededRandom('sample'));
    sample.add(cheap);
    sample.add([...cheap, { header: { ...header, height: 7, target: targetFor(10n ** 6n) }, hash }]);
    sample.add(cheap);
    const findFaults = vi.fn(async () => []);
    await sample.check({ findFaults });
    expect(findFaults.mock.lastCall[0].map((drawn) => drawn.header.height)).toEqual(Array(8).fill(7));
  });

  it("is banned for a body that is not its header's, and the block is still taken from another", async () => {
    const { blocks, tip } = chainOf(10);
    const getBlocks = () => [joinBlock(blocks[0].header, [blocks[1].transactions[0].bytes])];
    const forger = await startPeer({ blocks, answers: { getBlocks } });
    const node = await startPeerNode({ addNodes: [forger.p2pAddress] });
    await isBanned(node, forger, 'tx-root');
    await (await startPeer({ blocks })).connect(node);
    await node.reaches(tip.hash);
  });

  it('is banned for a chain with an invalid block, of which the valid part stays', async () => {
    const builder = chainOf(75);
    const spend = builder.pay();
    const lastValid = builder.add({ transfers: [spend] });
    builder.add({ transfers: [spend] });
    builder.mine(5);
    const forger = await startPeer({ blocks: builder.blocks });
    const node = await startPeerNode({ addNodes: [forger.p2pAddress] });
    await isBanned(node, forger, 'double-spend');
    await eventually(async () => expect(await node.info()).toMatchObject({ tip_hash: lastValid.hash, synced: true }));
  });
});

describe('a new block', () => {
  const announcement = (block) => ({
    work: BigInt(block.header.height + 1),
    header: block.header,
    coinbase: block.transactions[0].bytes,
    txids: block.transactions.slice(1).map(({ txid }) => txid),
  });

  async function makePublic(node, { txid, bytes }) {
    const source = await startPeer({ answers: { getTransactions: () => [bytes] } });
    (await source.connect(node)).channel.send('newTransactions', [txid]);
    await eventually(async () => expect((await node.info()).mempool_size).toBe(1));
  }

  it('is completed from the mempool, and passed on as txids', async () => {
    const builder = chainOf(75);
    const before = builder.blocks;
    const [known, unknown] = [builder.pay(), builder.pay()];
    const block = builder.add({ transfers: [known, unknown] });
    const node = await startPeerNode({ dataDir: await dataDirOf(chainOf(75)) });
    await makePublic(node, known);

    const listener = await startPeer({ blocks: before });
    const miner = await startPeer({ blocks: before, answers: { getBlockTransfers: () => [unknown.bytes] } });
    await listener.connect(node);
    (await miner.connect(node)).channel.send('newBlock', announcement(block));
    await node.reaches(block.hash);
    expect(miner.received('getBlockTransfers')).toEqual([{ hash: block.hash, indices: [1] }]);
    expect(miner.received('getBlocks')).toEqual([]);
    await eventually(() => expect(listener.received('newBlock')).toEqual([announcement(block)]));
  });

  it('is told again to a peer that skipped the notice', async () => {
    const [node, peer] = await Promise.all([startPeerNode(), startPeer()]);
    await peer.connect(node);
    await eventually(() => expect(peer.received('tip')).not.toEqual([]));
    const { tip } = chainOf(1);
    await node.submit([tip.bytes]);
    await eventually(() => expect(peer.received('tip').at(-1)).toEqual({ hash: tip.hash, height: 1, work: 2n }));
  });

  it('earns no ban when our own disk has damaged one of its transfers', async () => {
    const builder = chainOf(75);
    const before = builder.blocks;
    const payment = builder.pay();
    const block = builder.add({ transfers: [payment] });
    const node = await startPeerNode({ dataDir: await dataDirOf(chainOf(75)) });
    await makePublic(node, payment);
    // Resolves once the transaction is on disk, from where it is then read.
    await node.client.call('send_raw_transaction', { tx_hex: payment.bytes });
    const bytes = payment.bytes.map((byte, i) => (i === 200 ? byte ^ 1 : byte));
    const read = vi.spyOn(MempoolStore.prototype, 'get').mockReturnValue({ bytes });
    afterTest(() => read.mockRestore());

    const miner = await startPeer({ blocks: before, answers: { getBlockTransfers: () => [payment.bytes] } });
    (await miner.connect(node)).channel.send('newBlock', announcement(block));
    await node.reaches(block.hash);
    expect([read.mock.calls.length > 0, await node.bans()]).toEqual([true, []]);
  });

  it('that pays too much is passed to nobody, and earns a ban', async () => {
    const builder = new ChainBuilder();
    const commitment = builder.address.spendKey;
    const block = builder.next({ coinbase: ({ outputs }) => ({ outputs: [{ ...outputs[0], commitment }] }) });
    const [node, miner, listener] = await Promise.all([startPeerNode(), startPeer(), startPeer()]);
    await listener.connect(node);
    (await miner.connect(node)).channel.send('newBlock', announcement(block));
    await isBanned(node, miner, 'coinbase-amount');
    expect([(await node.info()).height, listener.received('newBlock')]).toEqual([0, []]);
  });
});
