// What a pruned chain keeps, gives back and still does.
import { lstatSync, readdirSync, renameSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { withRegtestStore } from '../../bench/ledger-filler.js';
import { openChain } from '../../src/chain/open-chain.js';
import { PRUNE_STEP } from '../../src/chain/writer/chain-writes.js';
import { DIFFICULTY_WINDOW } from '../../src/consensus/difficulty.js';
import { advanceTotals } from '../../src/consensus/totals.js';
import { decodeKernelBlock, encodeKernelBlock, isWholeBlock } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { ChainStore } from '../../src/storage/chain-store.js';
import { PrunedError } from '../../src/storage/pruned-error.js';
import { readMainChain, readStoredChain } from '../../src/storage/read-main-chain.js';
import { salvageChain } from '../../src/storage/salvage-chain.js';
import { toHex } from '../../src/support/bytes.js';
import { withMembership, withOwnership } from '../../src/wallet/spark/transfer-builder.js';
import { startNodeProcess } from '../support/binary.js';
import type { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import {
  archiveDataDir,
  PAID_AT,
  PRUNABLE_HEIGHT,
  prunableBuilder,
  PRUNED_UP_TO,
  prunedDataDir,
} from '../support/pruned-chain.js';
import { tempDir } from '../support/temp.js';
import { fixedClock, idsOf, storeUnchecked, type TestChain } from '../support/test-chain.js';
import { nodeWith } from './support.js';

const network = NETWORKS.regtest;
const base = await prunableBuilder();
const pathOf = (dataDir: string) => chainFile(dataDir, network).path;
const prunedNode = async (prune = true) => nodeWith([], { dataDir: await prunedDataDir(), prune });
const prune = async (dataDir: string, options = {}) =>
  (await openChain({ dataDir, network, clock: fixedClock, threads: 1, prune: true, ...options })).close();

/**
 * Stores a side branch as if it had nearly the work of the tip, which spares mining 2,016 rivals. A block's work is
 * summed from a window back, so the branch is longer than that.
 */
function storeRival({ chain: { store, tip } }: TestChain, rival: ChainBuilder, behind = 0n) {
  const blocks = rival.mine(DIFFICULTY_WINDOW + 1);
  store.database.commit(() => {
    for (const block of blocks) {
      const { header, hash } = block;
      const work = tip.work - behind - BigInt(rival.height - header.height);
      const totals = advanceTotals(store.storedEntry(header.prevHash).totals, block);
      const entry = { header, hash, work, totals, isInvalid: false };
      store.putBlock(block, entry);
      store.setAside(entry);
    }
  });
}

test('it keeps the kernels and the ledger of an archive in a smaller file, and says what is pruned', async () => {
  const [node, archive] = [await prunedNode(), await nodeWith([], { dataDir: await archiveDataDir() })];
  const { store } = node.chain;
  expect(node.ledger()).toEqual(archive.ledger());
  expect(statSync(pathOf(node.dataDir)).size).toBeLessThan(statSync(pathOf(archive.dataDir)).size);
  const cut = base.blocks.slice(0, PRUNED_UP_TO);
  const { bytesSaved, bytesKept, ...heights } = store.pruning;
  expect(heights).toEqual({ prunedUpTo: PRUNED_UP_TO, trustedUpTo: 0 });
  expect(bytesSaved + bytesKept).toBe(cut.reduce((sum, { size }) => sum + size, 0));
  const kept = [...store.mainKernels(1)];
  expect(kept.findIndex(isWholeBlock)).toBe(PRUNED_UP_TO);
  const hexOf = (block: Parameters<typeof encodeKernelBlock>[0]) => toHex(encodeKernelBlock(block));
  expect(kept.map(hexOf)).toEqual(base.blocks.map(hexOf));

  const [old, recent] = [base.blockAt(PAID_AT.cut), base.blockAt(PAID_AT.whole)];
  expect(hexOf(decodeKernelBlock(encodeKernelBlock(old)))).toBe(hexOf(old));
  expect(() => store.block(old.hash)).toThrow(/^Block 90 is pruned.*archive node/);
  expect(() => [...store.mainChain(1)]).toThrow(PrunedError);
  const { txid, fee } = old.transactions[1];
  expect(store.transaction(txid)).toMatchObject({ bytes: undefined, height: PAID_AT.cut, kernel: { fee } });
  expect(toHex(store.transaction(recent.transactions[1].txid)!.bytes!)).toBe(toHex(recent.transactions[1].bytes));
  for (const read of [readMainChain, salvageChain]) {
    await expect(read({ dataDir: node.dataDir, network }, () => undefined).next()).rejects.toThrow(/is pruned/);
  }
  expect(await store.database.verify()).toBe(true);
});

test('it prunes as the chain grows, and only while it is asked to', async () => {
  const [paused, node, blocks] = [await prunedNode(false), await prunedNode(), base.fork().mine(6)];
  await paused.submit(blocks);
  await node.submit(blocks);
  await eventually(() => expect(node.chain.store.pruning.prunedUpTo).toBe(PRUNED_UP_TO + 6));
  expect(paused.chain.store.pruning.prunedUpTo).toBe(PRUNED_UP_TO);
  expect(node.ledger()).toEqual(paused.ledger());
});

test('it follows a reorganisation away from pruned blocks, and back onto them', async () => {
  const node = await prunedNode();
  const { store } = node.chain;
  const before = store.pruning;
  const [main, rival] = [base.fork(), base.fork(80)];
  storeRival(node, rival);
  expect(await node.submit([rival.add()])).toEqual(['main']);
  expect(store.pruning.prunedUpTo).toBe(80);
  const [cut, whole] = Object.values(PAID_AT).map((height) => base.blockAt(height).transactions[1]);
  expect(store.ledger.isSpent(cut.inputs[0].keyImage) || store.ledger.isSpent(whole.inputs[0].keyImage)).toBe(false);
  expect(node.pooled()).not.toContain(idsOf(cut)[0]);

  await node.chain.pruneStep();
  const blocks = main.mine(2);
  expect(await node.submit(blocks)).toEqual(['side', 'main']);
  expect(store.pruning).toEqual(before);
  const archive = await nodeWith(blocks, { dataDir: await archiveDataDir() });
  // Where a transaction lay in its block is lost with the block.
  expect({ ...node.ledger(), transactions: 0 }).toEqual({ ...archive.ledger(), transactions: 0 });
  expect(store.transaction(cut.txid)).toMatchObject({ height: PAID_AT.cut, bytes: undefined });
  expect(await store.database.verify()).toBe(true);
});

test('an old side block that was never judged stays whole, and is refused when its branch would win', async () => {
  const [node, rival] = [await prunedNode(), base.fork(80)];
  storeRival(node, rival, 1n);
  const draft = rival.draftSpark();
  const windows = rival.windowsOf(draft);
  windows[0].place ^= 1;
  const forged = rival.add({ transfers: [withMembership(withOwnership(draft, rival.random), windows, rival.random)] });
  expect(await node.submit([forged])).toEqual(['side']);
  await node.chain.pruneStep();
  expect(rival.blocks.slice(80).every(({ hash }) => node.chain.store.isWhole(hash))).toBe(true);
  await expect(node.chain.submit(rival.add())).rejects.toMatchObject({ rule: 'membership-proof' });
  expect(node.chain.height).toBe(PRUNABLE_HEIGHT);
});

test('it forgets a side branch that is idle, and keeps all of one that has grown lately', async () => {
  const dataDir = tempDir();
  await storeUnchecked(dataDir, base.blocks.slice(0, 20));
  const [idle, growing] = [base.fork(10), base.fork(10)];
  const [dead, alive] = [idle.mine(3), growing.mine(3)];
  const early = await nodeWith([...dead, ...alive], { dataDir });
  await early.close();
  await storeUnchecked(dataDir, base.blocks.slice(20));
  alive.push(growing.add());
  await (await nodeWith(alive.slice(-1), { dataDir })).close();
  const { store } = (await nodeWith([], { dataDir, prune: true })).chain;
  expect(dead.filter(({ hash }) => store.entry(hash) || store.isWhole(hash))).toEqual([]);
  expect(alive.every(({ hash }) => store.isWhole(hash))).toBe(true);
  expect(() => store.block(dead[0].hash)).toThrow(PrunedError);
  expect(store.forgetIdleBranches(undefined, PRUNE_STEP)).toBeUndefined();
});

test('a trusted block that was off the main chain during a check is still trusted when it returns', () =>
  withRegtestStore(tempDir(), (store) => {
    const commit = (change: () => void) => (store.database.commit(change), store.pruning.trustedUpTo);
    const entries = base.blocks.slice(0, 2).map((block) => {
      const { work, totals } = store.tip();
      const { header, hash } = block;
      const entry = { header, hash, work: work + 1n, totals: advanceTotals(totals, block), isInvalid: false };
      expect(commit(() => store.connectTrusted(block, entry))).toBe(header.height);
      return entry;
    });
    expect(commit(() => store.disconnect(entries[1]))).toBe(1);
    expect(commit(() => store.clearTrust())).toBe(0);
    expect(commit(() => store.reconnect(store.kernelBlock(entries[1].hash), entries[1]))).toBe(2);
  }));

test('a reader goes on through a compaction, which follows a link and leaves no copy behind', async () => {
  const dataDir = await archiveDataDir();
  const [path, target] = [pathOf(dataDir), join(tempDir(), 'elsewhere.mdb')];
  renameSync(path, target);
  symlinkSync(target, path);
  writeFileSync(`${target}-compacting`, 'left by a kill');
  const { ino } = statSync(path);
  const late = new ChainStore({ dataDir, network, isReadOnly: true });
  const reading = readStoredChain({ dataDir, network }, () => undefined);
  await reading.next();
  const { ino: ownIno } = lstatSync(path);
  // LMDB lets one process open a file one way only, so the node is another.
  await (await startNodeProcess(dataDir, ['--prune', '--no-peers'])).stop();
  expect([statSync(path).ino === ino, lstatSync(path).ino, readdirSync(dirname(target))]).toEqual([
    false,
    ownIno,
    ['elsewhere.mdb'],
  ]);
  let whole = 1;
  for await (const block of reading) whole += Number(block instanceof Uint8Array);
  expect(whole).toBe(PRUNABLE_HEIGHT);
  await expect(late.database.verify()).rejects.toThrow(/was replaced while it was being read/);
  await late.close();
});

test('a start that is stopped or refused cuts nothing', async () => {
  const dataDir = await archiveDataDir();
  await expect(prune(dataDir, { signal: AbortSignal.abort() })).rejects.toThrow(/Stopped while pruning/);
  await expect(prune(dataDir, { fixedDifficulty: 5n })).rejects.toThrow(/has difficulty 1/);
  await withRegtestStore(dataDir, (store) => expect(store.pruning.prunedUpTo).toBe(0));
});
