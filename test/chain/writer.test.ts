import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { ChainStore } from '../../src/storage/chain-store.js';
import { toHex } from '../../src/support/bytes.js';
import { compiledModulePath } from '../../src/support/package-files.js';
import { payCopyOf } from '../support/chain-builder-drafts.js';
import { tempDir } from '../support/temp.js';
import { expectRefusal, idsOf, type TestChain } from '../support/test-chain.js';
import { manyTransfers } from './large-block.js';
import { chainOf, nodeWith } from './support.js';

const network = NETWORKS.regtest;
const base = chainOf(90);
base.add({ transfers: [base.pay({ payments: [{ lockHeight: 10_000n }] })] });
const withLarge = base.fork();
const transfers = [payCopyOf(withLarge, base.outputsAt(91)[1].open()!), ...manyTransfers(withLarge)];
const large = withLarge.add({ transfers });

/** Every answer that the ledger has about a block. */
function answersOn({ chain: { store } }: TestChain, { transactions, header }: ParsedBlock) {
  const { ledger } = store;
  const outputs = transactions.flatMap((tx) => tx.outputs);
  const shown = (output?: { publicKey: Uint8Array; height: number }) =>
    output && [toHex(output.publicKey), output.height];
  return {
    places: transactions.map(({ txid }) => ledger.placeOf(txid)),
    spent: transactions.flatMap(({ inputs }) => inputs.map(({ keyImage }) => ledger.spentAt(keyImage))),
    usable: outputs.map(({ stealthAddress: publicKey, commitment }) => ledger.usableFrom({ publicKey, commitment })),
    outputs: Array.from({ length: outputs.length + 5 }, (_, index) => shown(ledger.output('transfer', index))),
    coinbase: shown(ledger.output('coinbase', header.height - 1)),
  };
}

const viewOf = (node: TestChain) => ({ ...answersOn(node, large), stored: toHex(node.chain.store.tip().hash) });

/** What the main thread sees while the writer has committed and its reply waits, and in every turn until it rests. */
async function viewsDuring(node: TestChain, block: ParsedBlock) {
  const views = new Set<string>();
  const state = { isBusy: true };
  const look = () => views.add(JSON.stringify([viewOf(node), toHex(node.chain.tip.hash), node.pooled()]));
  look();
  const done = node.submit([block]).finally(() => (state.isBusy = false));
  while (state.isBusy) {
    await new Promise(setImmediate);
    // Timers run before a reply is read, and LMDB's own, which renews its view, before this one.
    const timer = new Promise((resolve) => setTimeout(resolve, 0));
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100);
    await timer;
    look();
  }
  await done;
  look();
  return views.size;
}

test('tip, ledger and mempool change in one step, for a large block and for a reorganisation', async () => {
  const node = await nodeWith(base.blocks);
  await node.mempool.add(transfers[1]);
  expect(await viewsDuring(node, large)).toBe(2);
  expect(node.pooled()).toEqual([]);
  const [side, winner] = base.fork().mine(2);
  await node.submit([side]);
  expect(await viewsDuring(node, winner)).toBe(2);
  expect(node.pooled().sort()).toEqual(idsOf(...transfers).sort());
});

test('a large block is acknowledged ahead of its ledger, whose draft gives the answers that the tables will', async () => {
  const node = await nodeWith(base.blocks);
  const { chain } = node;
  await chain.submit(large);
  expect(chain.store.isLedgerBehind()).toBe(true);
  const drafted = answersOn(node, large);
  expect(() => chain.checkForNextBlock(transfers[1])).toThrow('double-spend');
  await chain.settled();
  expect(chain.store.isLedgerBehind()).toBe(false);
  expect(answersOn(node, large)).toEqual(drafted);
  expect([...drafted.places, ...drafted.spent, ...drafted.usable, drafted.coinbase]).not.toContain(undefined);
});

test('the block right after a large one cannot spend its coins again', async () => {
  const node = await nodeWith(base.blocks);
  const again = withLarge.next({ transfers: [transfers[1]] });
  const outcomes = await Promise.allSettled([large, again].map((block) => node.chain.submit(block)));
  expect(outcomes).toMatchObject([{ value: 'main' }, { reason: { rule: 'double-spend' } }]);
});

test('a ledger that a crash left behind is completed at the next start, and can be undone', async () => {
  const [whole, crashed] = [await nodeWith(withLarge.blocks), await nodeWith(base.blocks)];
  await crashed.close();
  const store = new ChainStore({ dataDir: crashed.dataDir, network });
  store.database.commit(() => {
    store.putBlock(large, whole.chain.tip);
    store.connectAheadOfLedger(whole.chain.tip);
  });
  await store.close();
  const node = await nodeWith([], { dataDir: crashed.dataDir });
  expect(node.state()).toEqual(whole.state());
  const winner = base.fork();
  await node.submit(winner.mine(2));
  expect(node.ledger()).toEqual((await nodeWith(winner.blocks)).ledger());
  expect(await node.chain.store.database.verify()).toBe(true);
});

test('nothing is written once a reader has found damage', async () => {
  const node = await nodeWith(base.blocks.slice(0, 2));
  const before = node.state();
  node.chain.store.database.damaged('a finding');
  await expect(node.submit([base.blocks[2]])).rejects.toThrow('a finding');
  expect(node.state()).toEqual(before);
});

test('a refusal from the thread keeps its rule', async () => {
  const node = await nodeWith([...withLarge.blocks, withLarge.fork().add()]);
  const rival = withLarge.next({ transfers: [transfers[1]] });
  await expectRefusal(node, 'double-spend', () => node.chain.submit(rival));
});

test('a program that exits while the writer is in a transaction does end', async () => {
  const dataDir = tempDir();
  const script = `
    const [{ openChain }, { NETWORKS }, { decodeBlock }] = await Promise.all(
      process.argv.slice(2).map((path) => import(require('node:url').pathToFileURL(path))));
    const { chain } = await openChain({ dataDir: process.argv[1], network: NETWORKS.regtest, clock: Date.now, threads: 1 });
    const lines = require('node:fs').readFileSync(0, 'utf8').split(' ');
    for (const line of lines) await chain.submit(decodeBlock(Buffer.from(line, 'hex')));
    await new Promise(setImmediate);
    for (const start = Date.now(); !chain.writer.thread.latch.isWriting && Date.now() < start + 500; );
    process.exit(7);`;
  const modules = ['chain/open-chain', 'protocol/network', 'protocol/block'].map(compiledModulePath);
  const run = promisify(execFile)(process.execPath, ['-e', `(async () => {${script}})()`, dataDir, ...modules]);
  onTestFinished(() => void run.child.kill('SIGKILL'));
  run.child.stdin!.end(withLarge.blocks.map(({ bytes }) => toHex(bytes)).join(' '));
  await expect(run).rejects.toMatchObject({ code: 7 });
  expect((await nodeWith([], { dataDir })).ledger().tip).toBe(toHex(large.hash));
});
