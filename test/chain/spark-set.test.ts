// The set in the chain's tables, against the vectors and against one that is built from the blocks alone.
import { expect, onTestFinished, test } from 'vitest';
import { importBlocks } from '../../src/chain/import-blocks.js';
import { decodeBlock, type ParsedBlock } from '../../src/protocol/block.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { MemorySet } from '../../src/protocol/spark/memory-set.js';
import type { OutputSet } from '../../src/protocol/spark/set.js';
import { ChainStore } from '../../src/storage/chain-store.js';
import { toHex } from '../../src/support/bytes.js';
import { randomBelow } from '../../src/support/random.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { payCopyOf } from '../support/chain-builder-drafts.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { fixedClock, openTestChain } from '../support/test-chain.js';
import { jsonVectors, vectorBlocks, vectorPath } from '../support/vectors.js';
import { manyTransfers } from './large-block.js';
import { chainOf, nodeWith } from './support.js';

const network = NETWORKS.regtest;

/** All that a set with blocks up to `height` must answer. */
function answersOf(set: OutputSet, height: number) {
  const size = set.sizeAt(height + 2);
  const upTo = (last: number) => Array.from({ length: last + 1 }, (_, i) => i);
  return {
    sizes: upTo(height + 2).map((h) => set.sizeAt(h)),
    roots: upTo(size).map((end) => toHex(set.rootAt(end))),
    pairs: upTo(size).map((start) => toHex(set.pairs(start, Math.min(size, start + 17)))),
  };
}

test('the vectors import, with their sizes and roots, and the payments of all blocks share one sum', async () => {
  const [dataDir, expected] = [tempDir(), jsonVectors('spark.json')];
  const result = await importBlocks({
    file: vectorPath('spark.blocks'),
    dataDir,
    network,
    clock: Date.now,
    threads: 1,
  });
  expect([result.height, toHex(result.tipHash)]).toEqual([expected.height, expected.tip]);
  const { chain } = await nodeWith([], { dataDir });
  const { set } = chain.store.ledger;
  const size = set.sizeAt(expected.height + 1);
  expect([size, toHex(set.rootAt(size)), toHex(chain.tip.totals.kernelRoot)]).toEqual([
    expected.set_size,
    expected.set_root,
    expected.kernel_root,
  ]);

  const [blocks, node] = [vectorBlocks('spark.blocks').map(decodeBlock), await nodeWith([], { clock: Date.now })];
  await node.chain.proveAhead(blocks);
  await node.submit(blocks);
  expect([node.chain.height, node.chain.memberships.sumCount]).toEqual([expected.height, 1]);
  const reference = new MemorySet(genesisBlock(network).hash);
  for (const block of blocks) reference.add(block);
  expect(answersOf(set, expected.height)).toEqual(answersOf(reference, expected.height));
});

test('locks and repeated pairs keep their places through reorganisations of every depth', async () => {
  const random = seededRandom('the set');
  function grow(builder: ChainBuilder, height: number) {
    const blocks: ParsedBlock[] = [];
    while (builder.height < height) {
      // Around the heights at which a transfer's output and a coinbase enter, and never.
      const lock = () =>
        BigInt(builder.height + 1) + [0n, 9n, 10n, 11n, 12n, 25n, 60n, 2n ** 60n][randomBelow(random, 8)];
      const kinds = [
        () => builder.pay({ payments: [{ lockHeight: lock() }, { lockHeight: lock() }] }),
        () => payCopyOf(builder, builder.outputsAt(81)[1].open()!, lock()),
      ];
      const pay = kinds.at(randomBelow(random, 10));
      blocks.push(builder.add({ transfers: pay ? [pay()] : [] }));
    }
    return blocks;
  }
  let main = chainOf(80);
  main.add({ transfers: [main.pay()] });
  grow(main, 150);
  const node = await nodeWith(main.blocks);
  for (const depth of [1, 9, 10, 11, 65]) {
    const [fork, rival] = [main.height - depth, main.fork(main.height - depth)];
    const blocks = grow(rival, main.height + 1);
    const before = node.ledger();
    const branch = node.chain.store.ledger.set.branchFrom(fork, main.height);
    for (const block of blocks) branch.add(block);
    expect([answersOf(branch, rival.height), node.ledger()]).toEqual([answersOf(rival.set, rival.height), before]);
    await node.submit(blocks);
    expect(answersOf(node.chain.store.ledger.set, rival.height)).toEqual(answersOf(rival.set, rival.height));
    main = rival;
  }
  expect(node.ledger()).toEqual((await nodeWith(main.blocks)).ledger());
  expect(await node.chain.store.database.verify()).toBe(true);
});

test('the set answers for the next two blocks while the ledger is behind the tip', async () => {
  const builder = chainOf(91);
  const node = await nodeWith(builder.blocks);
  await node.chain.submit(builder.add({ transfers: manyTransfers(builder) }));
  expect(node.chain.store.isLedgerBehind()).toBe(true);
  expect(answersOf(node.chain.store.ledger.set, 92)).toEqual(answersOf(builder.set, 92));
  await node.submit(builder.mine(10));
  expect(answersOf(node.chain.store.ledger.set, 102)).toEqual(answersOf(builder.set, 102));
});

test('a set that is asked for more than it holds says so', async () => {
  const store = new ChainStore({ dataDir: tempDir(), network });
  onTestFinished(() => store.close());
  const { set } = store.ledger;
  for (const ask of [() => set.sizeAt(11), () => set.rootAt(1), () => set.pairs(0, 1)]) expect(ask).toThrow(RangeError);
});

test('a regtest chain starts active when asked, stays so unasked, and cannot be made so later', async () => {
  const activate = ['CIP-005'] as const;
  const node = await nodeWith([], { activate });
  expect(node.chain.nextContext.rules).toMatchObject({ hasSetRoot: true, hasKernelRoot: false });
  await node.submit(new ChainBuilder({ activate }).mine(1));
  await node.close();
  const { dataDir } = node;
  await expect(openTestChain({ dataDir, activate: ['CIP-005', 'CIP-006'] })).rejects.toThrow('began without CIP-006');
  const again = await nodeWith([], { dataDir });
  expect(again.chain.nextTotals.signalling['CIP-005']).toEqual({ state: 'active', signals: 0, activeFrom: 1 });

  // Block 1 decides, so a reorganisation that replaces it decides anew.
  await again.submit(chainOf(2).blocks);
  expect(again.chain.nextContext.rules.hasSetRoot).toBe(false);
  await again.close();
  await expect(openTestChain({ dataDir, activate })).rejects.toThrow('began without CIP-005');
  await expect(openTestChain({ activate: ['CIP-002'] })).rejects.toThrow('cannot start with CIP-002 active');
  await expect(openTestChain({ activate, network: NETWORKS.testnet, clock: fixedClock })).rejects.toThrow(
    'Only a regtest chain',
  );
});
