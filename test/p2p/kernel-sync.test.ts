import { cpSync } from 'node:fs';
import { beforeAll, describe, expect, it } from 'vitest';
import { withRegtestStore } from '../../bench/ledger-filler.js';
import { BuriedHeaders } from '../../src/p2p/sync/kernels/buried-headers.js';
import type { KernelBlock, ParsedBlock } from '../../src/protocol/block.js';
import { decodeKernelBlock, encodeKernelBlock, WHOLE_BLOCKS } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { RuleError } from '../../src/protocol/rule-error.js';
import { ChainStore } from '../../src/storage/chain-store.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { underHeaders } from '../support/cover-headers.js';
import { eventually } from '../support/eventually.js';
import { scaled } from '../support/scale.js';
import type { Script } from '../support/scripted-peer.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { storeUnchecked } from '../support/test-chain.js';
import { ACTIVE_FROM, votedBuilder, votedDataDir } from '../support/voted-chain.js';
import { type PeerNode, startPeer, startPeerNode } from './support.js';

const PAID_AT = 80;
const BURIED = PAID_AT + 2;

let builder: ChainBuilder;
beforeAll(() => {
  builder = new ChainBuilder({ activate: ['CIP-006'] });
  builder.mineTo(PAID_AT - 1);
  builder.add({ transfers: [builder.pay({ inputs: 2 }), builder.pay()] });
  builder.mineTo(BURIED + WHOLE_BLOCKS);
});

const featuresOf = (wholeBlocks: number, kernels = 1) => ({
  version: 2,
  features: [2, wholeBlocks, kernels].map((value, i) => ({ id: i + 1, value })),
});

/** It has kernels alone, which spares each test the 2,016 blocks on top. */
const kernelPeer = (blocks: readonly ParsedBlock[], script: Script = {}) =>
  startPeer({ blocks, ...script, hello: { ...featuresOf(1), ...script.hello } });

const altering = (height: number, alter: (block: KernelBlock) => Partial<KernelBlock>) => ({
  getKernels: (_, honest: () => Uint8Array[]) =>
    honest()
      .map(decodeKernelBlock)
      .map((block) => encodeKernelBlock(block.header.height === height ? { ...block, ...alter(block) } : block)),
});

const inKernel =
  (position: number, alter) =>
  ({ transactions }: KernelBlock) => ({
    transactions: transactions.with(position, { ...transactions[position], ...alter(transactions[position]) }),
  });
const otherViewTags = ({ outputs }) => ({
  outputs: outputs.map((output) => ({ ...output, viewTag: output.viewTag ^ 1 })),
});

const trusting = (options = {}) => startPeerNode({ trustBuriedProofs: true, ...options });
const isStuck = (node: PeerNode, needed: string) =>
  eventually(async () =>
    expect((await node.info()).warnings).toContainEqual({
      code: 'pruned-peers',
      message: expect.stringContaining(`it needs block ${needed} whole`),
    }),
  );
const isBanned = (node: PeerNode, { id }, finding: string) =>
  eventually(async () =>
    expect(await node.bans()).toContainEqual(
      expect.objectContaining({ target: id, reason: expect.stringContaining(`false kernels (${finding}`) }),
    ),
  );

async function trustedBy({ dataDir, stop }: PeerNode) {
  await stop();
  const store = new ChainStore({ dataDir, network: NETWORKS.regtest, isReadOnly: true });
  const found = { upTo: store.pruning.trustedUpTo, totals: store.tip().totals };
  await store.close();
  return found;
}

it('a header is buried only by 2,016 whose work was checked', async () => {
  const fault = new RuleError('proof-of-work', 'unmined');
  const buried = (unmined: number) => {
    const findFaults = async (run) => run.map(({ header }) => (header.height === unmined ? fault : undefined));
    const branch = { firstBatch: builder.blocks, laterBatches: [] };
    return new BuriedHeaders(branch as never, { work: { findFaults } as never, signal: new AbortController().signal });
  };
  expect(await buried(Infinity).peek(512)).toHaveLength(BURIED);
  await expect(buried(1 + WHOLE_BLOCKS).peek(1)).rejects.toBe(fault);
});

describe('a node that trusts buried proofs', () => {
  it('bans whoever gives false kernels or sizes, and then takes the honest ones, as far as they are buried', async () => {
    const node = await trusting();
    const lies = [
      ['kernel-root', inKernel(1, otherViewTags)],
      ['coinbase:', inKernel(0, otherViewTags)],
      ['coinbase-amount', inKernel(1, ({ fee }) => ({ fee: fee + 1n }))],
      ['tx-root', ({ transactions }) => ({ transactions: transactions.slice(0, 2) })],
      ['tx-shape', inKernel(1, () => ({ inputs: [] }))],
      ['block-size', ({ size }) => ({ size: size + 1 })],
      ['they were not asked for', ({ header }) => ({ header: { ...header, nonce: 7n } })],
    ] as const;
    for (const [finding, alter] of lies) {
      const liar = await kernelPeer(builder.blocks, { answers: altering(PAID_AT, alter) });
      await liar.connect(node);
      await isBanned(node, liar, finding);
      expect((await node.info()).height).toBe(0);
    }
    const honest = await kernelPeer(builder.blocks);
    await honest.connect(node);
    await isStuck(node, `${BURIED + 1}`);
    expect(honest.received('getBlocks')).toEqual([]);
    expect(await node.bans()).toHaveLength(lies.length);
    expect(await trustedBy(node)).toEqual({ upTo: BURIED, totals: builder.fork(BURIED).totals });
  });

  it('does not count a claimed height as burial', async () => {
    const [node, blocks] = [await trusting(), builder.blocks.slice(0, BURIED)];
    const tip = { hash: blocks[BURIED - 1].hash, height: 100_000, work: BigInt(BURIED + 1) };
    const peer = await startPeer({ blocks, hello: { ...featuresOf(0), tip } });
    await peer.connect(node);
    await node.reaches(tip.hash);
    expect(peer.received('getKernels')).toEqual([]);
    expect((await trustedBy(node)).upTo).toBe(0);
  });

  it('refuses a key image that comes twice, though the miner covered it', async () => {
    const forged = builder.fork(PAID_AT);
    forged.add({ transfers: [builder.blockAt(PAID_AT).transactions[1]] });
    const [node, peer] = await Promise.all([trusting(), kernelPeer(underHeaders(forged.blocks, WHOLE_BLOCKS))]);
    await peer.connect(node);
    await isBanned(node, peer, 'double-spend');
    expect((await node.info()).height).toBe(0);
  });

  it('leaves a stale tip, also for a branch of which it holds a block already', async () => {
    const stale = builder.fork(3);
    stale.random = seededRandom('stale');
    stale.mine(2);
    const node = await trusting();
    await node.submit([...stale.encoded, builder.blockAt(4).bytes]);
    await (await kernelPeer(builder.blocks)).connect(node);
    await node.reaches(builder.blockAt(BURIED).hash);
  });

  it('asks no peer for kernels that does not offer them', async () => {
    const node = await trusting();
    const peer = await startPeer({ blocks: builder.blocks, hello: featuresOf(1, 0) });
    await peer.connect(node);
    await isStuck(node, '1');
    expect(peer.received('getKernels')).toEqual([]);
    expect(node.log).toContainEqual(expect.stringContaining('no peer gives their kernels'));
  });

  it('takes kernels from before activation only once a buried header covers them', async () => {
    const voted = await votedBuilder(ACTIVE_FROM - 2);
    voted.add({ transfers: [voted.pay()] });
    voted.mineTo(ACTIVE_FROM);
    const blocks = underHeaders(voted.blocks, WHOLE_BLOCKS);
    const start = scaled(ACTIVE_FROM - 2, 0);
    const node = await trusting({ dataDir: await votedDataDir(start) });

    const early = await kernelPeer(blocks.slice(0, -1));
    await early.connect(node);
    await eventually(() =>
      expect(node.log).toContainEqual(expect.stringContaining('no buried header has a kernel root')),
    );
    expect(early.received('getKernels')).toEqual([]);
    await early.stop();

    const lie = altering(ACTIVE_FROM - 1, inKernel(1, otherViewTags));
    const liar = await kernelPeer(blocks, { answers: lie });
    await liar.connect(node);
    await isBanned(node, liar, 'kernel-root');
    expect((await node.info()).height).toBe(start);

    let hasToldTruth = false;
    const getKernels = (hashes: Uint8Array[], honest) => {
      if (hasToldTruth) return lie.getKernels(hashes as never, honest);
      hasToldTruth = Buffer.from(hashes.at(-1)!).equals(voted.blockAt(ACTIVE_FROM).hash);
      return honest();
    };
    const turncoat = await kernelPeer(blocks, { answers: { getKernels } });
    await turncoat.connect(node);
    await isBanned(node, turncoat, 'kernel-root');
    expect((await node.info()).height).toBeLessThan(ACTIVE_FROM - 1);

    await (await kernelPeer(blocks)).connect(node);
    await node.reaches(voted.blockAt(ACTIVE_FROM).hash);
  });
});

describe('a pruned node', () => {
  const original = tempDir();
  beforeAll(async () => {
    await storeUnchecked(original, builder.blocks);
    const all = { blocks: Infinity, bytes: Infinity };
    await withRegtestStore(original, (store) => store.database.commit(() => store.cutOldBlocks(all)));
  });

  function prunedNode() {
    const dataDir = tempDir();
    cpSync(original, dataDir, { recursive: true, filter: (path) => !/(lock|gate)$/.test(path) });
    return startPeerNode({ dataDir });
  }

  it('says what it lacks, is not asked for it, and serves the rest', async () => {
    const pruned = await prunedNode();
    const { hello, channel } = await (await startPeer({ hello: featuresOf(0) })).connect(pruned);
    expect(hello.features).toContainEqual({ id: 2, value: WHOLE_BLOCKS });
    const [cut, whole] = [builder.blockAt(PAID_AT), builder.blockAt(BURIED + 1)];
    expect(await channel.request('getBlocks', [whole.hash, cut.hash])).toHaveLength(1);
    expect(await channel.request('getBlockTransfers', { hash: cut.hash, indices: [0] })).toEqual([]);
    expect(await channel.request('getKernels', [cut.hash])).toEqual([encodeKernelBlock(cut)]);

    const full = await startPeerNode({ addNodes: [pruned.p2pAddress] });
    await isStuck(full, '1');
    expect((await full.info()).status_reason).toContain('--addnode, or start with --trust-buried-proofs');
    expect((await full.client.call('get_peers', {})).peers).toMatchObject([{ score: 0 }]);
    await (await startPeer({ blocks: builder.blocks.slice(0, BURIED), hello: featuresOf(0) })).connect(full);

    const small = await trusting({ addNodes: [pruned.p2pAddress] });
    const goal = scaled(BURIED + 1, builder.height);
    for (const node of [full, small]) {
      await eventually(async () => expect((await node.info()).height).toBeGreaterThanOrEqual(goal));
      expect(await node.bans()).toEqual([]);
      await node.stop();
    }
    expect((await trustedBy(small)).upTo).toBe(BURIED);
  });

  it('claims no work to a peer that knows nothing of pruning, until it has the block that the peer needs', async () => {
    const [pruned, peer] = await Promise.all([prunedNode(), startPeer({ hello: featuresOf(0, 0) })]);
    const { hello, channel } = await peer.connect(pruned);
    await eventually(() => expect(peer.received('tip')).toHaveLength(2));
    for (const claim of [hello.tip, ...peer.received('tip')]) expect(claim).toMatchObject({ work: 1n });
    const { hash } = builder.blockAt(BURIED);
    channel.send('tip', { hash, height: BURIED, work: BigInt(BURIED + 1) });
    await channel.request('ping', {});
    await pruned.submit([builder.next().bytes]);
    await eventually(() => expect(peer.received('tip').length + peer.received('newBlock').length).toBeGreaterThan(2));
    expect(peer.received('newBlock')).toHaveLength(1);
  });
});
