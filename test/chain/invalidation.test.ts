import { expect, it, onTestFinished } from 'vitest';
import { InvalidatedError } from '../../src/chain/invalidation/shut-out.js';
import { advanceTotals } from '../../src/consensus/totals.js';
import { storedStage } from '../../src/database/format.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { toHex } from '../../src/support/bytes.js';
import { copyOfFixtures } from '../formats/fixtures.js';
import { PRUNABLE_HEIGHT, PRUNED_UP_TO, prunedDataDir } from '../support/pruned-chain.js';
import { tempDir } from '../support/temp.js';
import { idsOf, openTestChain, type TestChain, type TestChainOptions } from '../support/test-chain.js';
import { chainOf, nodeWith } from './support.js';

const base = chainOf(90);

async function open(options: TestChainOptions) {
  const node = await openTestChain(options);
  onTestFinished(node.close);
  return node;
}

/** As a faulty program might have left it: stored as a side block, and never judged. */
function plant({ chain: { store } }: TestChain, block) {
  const parent = store.storedEntry(block.header.prevHash);
  const { header, hash } = block;
  const entry = { header, hash, work: parent.work + 1n, totals: advanceTotals(parent.totals, block), isInvalid: false };
  store.database.commit(() => {
    store.putBlock(block, entry);
    store.setAside(entry);
  });
}

it('goes back, returns transfers, keeps to it after a restart, and comes back to the same ledger', async () => {
  const builder = base.fork();
  const paid = builder.pay();
  const first = await nodeWith(builder.blocks);
  const before = first.ledger();
  const [marked, child] = [builder.add({ transfers: [paid] }), builder.add()];
  await first.submit([marked, child]);
  const after = first.ledger();

  await first.chain.invalidate(marked.hash);
  expect([first.ledger(), first.pooled()]).toEqual([before, idsOf(paid)]);
  await first.close();

  const node = await open({ dataDir: first.dataDir });
  expect([node.ledger(), node.pooled()]).toEqual([before, idsOf(paid)]);
  expect(node.chain.shutOut.marks).toMatchObject([{ height: 91 }]);
  const next = builder.add();
  for (const block of [marked, child, next]) await expect(node.chain.submit(block)).rejects.toThrow(InvalidatedError);
  expect(await node.chain.takeRun([marked, child, next])).toBe(0);
  await expect(node.chain.reconsider(child.hash)).rejects.toThrow(`the invalidated block ${toHex(marked.hash)}`);

  await node.chain.reconsider(marked.hash);
  expect([node.ledger(), node.pooled(), node.chain.shutOut.marks]).toEqual([after, [], []]);
  expect(await node.submit([next])).toEqual(['main']);
});

it('takes the best side branch that does not build on the block, and keeps other marks', async () => {
  const main = chainOf(8);
  const [above, best, worse] = [main.fork(5).mine(2), main.fork(3).mine(3), main.fork(4).mine(1)];
  const node = await nodeWith([...main.blocks, ...above, ...best, ...worse]);
  const tipAfter = async (order: 'invalidate' | 'reconsider', { hash }) =>
    toHex((await node.chain[order](hash)).tip.hash);

  expect(await tipAfter('invalidate', main.blockAt(5))).toBe(toHex(best[2].hash));
  expect(await tipAfter('invalidate', best[1])).toBe(toHex(worse[0].hash));
  expect(await tipAfter('invalidate', main.blockAt(1))).toBe(toHex(node.chain.store.hashAt(0)!));
  expect(await tipAfter('reconsider', main.blockAt(5))).toBe(toHex(node.chain.store.hashAt(0)!));
  expect(await tipAfter('reconsider', main.blockAt(1))).toBe(toHex(main.blockAt(8).hash));
  expect(node.chain.shutOut.marks).toMatchObject([{ height: 5 }]);
});

it.each(['a forged proof', 'a double spend'])('never lets in %s by reconsidering', async (fault) => {
  const builder = base.fork();
  const draft = builder.draft();
  const paid = builder.sign(draft);
  const good = builder.add({ transfers: fault === 'a double spend' ? [paid] : [] });
  const forged = () => builder.sign({ ...draft, transaction: { ...draft.transaction, fee: paid.fee + 1n } });
  const bad = builder.next({ transfers: [fault === 'a double spend' ? builder.sign(draft) : forged()] });
  const node = await nodeWith(builder.blocks);
  const sound = node.ledger();
  await node.chain.invalidate(good.hash);
  plant(node, bad);
  await node.chain.invalidate(bad.hash);
  await node.chain.reconsider(good.hash);

  await node.chain.reconsider(bad.hash);
  expect(node.ledger()).toEqual(sound);
  expect(node.chain.knownFault(bad.hash)?.rule).toBe(fault === 'a double spend' ? 'double-spend' : 'balance');
  await expect(node.chain.reconsider(bad.hash)).rejects.toThrow('breaks a rule');
  expect(node.chain.store.entry(bad.hash)?.isInvalid).toBe(true);
});

it('refuses genesis, an unknown block, and one up to a checkpoint', async () => {
  const builder = chainOf(4);
  const network = {
    ...NETWORKS.regtest,
    checkpoints: { ...NETWORKS.regtest.checkpoints, 3: toHex(builder.blockAt(3).hash) },
  };
  const node = await nodeWith(builder.blocks, { network });
  const before = node.state();
  await expect(node.chain.invalidate(node.chain.store.hashAt(0)!)).rejects.toThrow('genesis');
  await expect(node.chain.invalidate(new Uint8Array(32))).rejects.toThrow('has no block');
  for (const height of [2, 3])
    await expect(node.chain.invalidate(builder.blockAt(height).hash)).rejects.toThrow('checkpoint at height 3');
  expect([node.state(), node.chain.shutOut.marks]).toEqual([before, []]);
  expect((await node.chain.invalidate(builder.blockAt(4).hash)).tip.header.height).toBe(3);
});

it('on a pruned node, goes back as far as whole blocks do', async () => {
  const { chain, ledger } = await open({ dataDir: await prunedDataDir(), prune: true });
  const before = ledger();
  await expect(chain.invalidate(chain.store.hashAt(PRUNED_UP_TO + 1)!)).rejects.toThrow('pruned the blocks up to 100');
  const hash = chain.store.hashAt(PRUNABLE_HEIGHT - 20)!;
  expect((await chain.invalidate(hash)).tip.header.height).toBe(PRUNABLE_HEIGHT - 21);
  await chain.reconsider(hash);
  expect(ledger()).toEqual(before);
});

it('upgrades a chain database of version 4, whose blocks can then be invalidated', async () => {
  const dataDir = copyOfFixtures([''], tempDir(), 'chain-4');
  const file = chainFile(dataDir, NETWORKS.regtest);
  expect(storedStage(file)).toEqual({ version: 4 });
  const { chain } = await open({ dataDir, clock: Date.now });
  expect([chain.height, chain.shutOut.marks, chain.store.database.stage.version]).toEqual([12, [], 5]);
  expect((await chain.invalidate(chain.tip.hash)).tip.header.height).toBe(11);
  expect(await chain.store.database.verify()).toBe(true);
});
