// Set roots and membership proofs on each path that a block can take, and what the verifier remembers and keeps.
import { expect, onTestFinished, test } from 'vitest';
import { ChunkCache } from '../../src/chain/spark/chunk-cache.js';
import { BLOCK_TASK } from '../../src/chain/spark/limits.js';
import { type SetInput, shareOut } from '../../src/chain/spark/set-tasks.js';
import { SetVerifier } from '../../src/chain/spark/set-verifier.js';
import { chunksOfWindow } from '../../src/protocol/spark/set.js';
import { withMembership, withOwnership } from '../../src/wallet/spark/transfer-builder.js';
import { ChainBuilder, type PayOptions } from '../../bench/chain-builder.js';
import { expectRefusal } from '../support/test-chain.js';
import { nodeWith } from './support.js';

const base = new ChainBuilder({ activate: ['CIP-005'] });
base.mineTo(80);

/** Its last input is proved for the wrong place. */
function forge(builder: ChainBuilder, options?: PayOptions) {
  const draft = builder.draftSpark(options);
  const windows = builder.windowsOf(draft);
  windows[windows.length - 1].place ^= 1;
  return withMembership(withOwnership(draft, builder.random), windows, builder.random);
}

function verifier(threads = 1) {
  const made = new SetVerifier(threads);
  onTestFinished(() => made.close());
  return made;
}

const FAULTS = {
  'membership-proof': (builder: ChainBuilder) => ({ transfers: [builder.pay(), forge(builder)] }),
  'set-root': (builder: ChainBuilder) => ({ header: { sparkSetRoot: builder.set.rootAt(3) } }),
  // The tables already hold this window, and the proof is true of it, but only the next block may use it.
  'unknown-set': (builder: ChainBuilder) => ({
    transfers: [builder.pay({ setEnd: builder.set.sizeAt(builder.height + 2) })],
  }),
};

test.each(Object.entries(FAULTS))('%s is refused on the tip, beside it, and deep in a branch', async (rule, spoil) => {
  const [main, node] = [base.fork(), await nodeWith(base.blocks)];
  const spoiled = (builder: ChainBuilder) => builder.next(spoil(builder));
  const announced = spoiled(base.fork());
  await node.chain.proveAhead([announced]);
  await expectRefusal(node, rule, () => node.chain.submit(announced));
  await node.submit(main.mine(2));
  await expectRefusal(node, rule, () => node.chain.submit(spoiled(base.fork())));

  // Too deep to be tried at once, so it is stored, and found out when the branch would win.
  await node.submit(main.mineTo(120));
  const rival = base.fork();
  rival.add({ transfers: [rival.pay()] });
  rival.mine(12);
  const bad = rival.append(spoiled(rival));
  rival.add({ transfers: [rival.pay()] });
  rival.mineTo(120);
  expect(new Set(await node.submit(rival.blocks.slice(80)))).toEqual(new Set(['side']));
  await expectRefusal(node, rule, () => node.chain.submit(rival.next()));
  const isInvalid = (height: number) => node.chain.store.entry(rival.blockAt(height).hash)!.isInvalid;
  expect([isInvalid(bad.header.height - 1), isInvalid(bad.header.height)]).toEqual([false, true]);
});

test.each([12, 70])("a branch of %i blocks is judged by its own set, and not by the main chain's", async (depth) => {
  const [main, rival] = [base.fork(), base.fork()];
  for (const builder of [main, rival]) {
    builder.add({ transfers: [builder.pay()] });
    builder.mineTo(80 + depth);
  }
  const [ofMain, ofRival] = [main.pay(), rival.pay()];
  const node = await nodeWith([...main.blocks, main.add({ transfers: [ofMain] }), ...rival.blocks.slice(80)]);
  rival.add();
  await node.submit([rival.tip]);
  // The first is proved already. The second must not be held to the chunk that the first left decoded.
  await expectRefusal(node, 'unknown-set', () => node.chain.submit(rival.next({ transfers: [ofMain] })));
  await expectRefusal(node, 'unknown-set', () => node.chain.submit(main.next({ transfers: [rival.pay()] })));
  expect(await node.submit([rival.add({ transfers: [ofRival] })])).toEqual(['main']);
  expect(node.ledger()).toEqual((await nodeWith(rival.blocks)).ledger());
});

test('a failed batch names the guilty, and only what was proved in full is remembered', async () => {
  const [builder, proofs] = [base.fork(), verifier(2)];
  const { set } = builder;
  const [honest, forged, sampled] = [builder.pay(), forge(builder, { inputs: 2 }), builder.pay({ inputs: 2 })];
  await expect(proofs.check([honest, forged], set)).rejects.toThrow('membership-proof');
  expect(proofs.sumCount).toBe(1);
  expect((await proofs.findFaults([forged, honest], set)).map((fault) => fault?.rule)).toEqual([
    'membership-proof',
    undefined,
  ]);
  const before = proofs.sumCount;
  await Promise.all([proofs.checkRelayed(forged, set, 0), proofs.checkRelayed(sampled, set, 1)]);
  await proofs.check([honest], set);
  expect(proofs.sumCount).toBe(before + 1);
  expect([honest, forged, sampled].map(({ txid }) => proofs.isProved(txid))).toEqual([true, false, false]);
  const outcomes = await Promise.allSettled([forged, sampled].map((tx) => proofs.checkRelayed(tx, set)));
  expect(outcomes).toMatchObject([{ reason: { rule: 'membership-proof' } }, { status: 'fulfilled' }]);
  expect([forged, sampled].map(({ txid }) => proofs.isProved(txid))).toEqual([false, true]);
});

test('a proof is never judged over members that its root does not name', async () => {
  const [other, proofs] = [new ChainBuilder({ activate: ['CIP-005'], seed: 'other' }), verifier()];
  const tx = base.fork().pay();
  for (const height of [70, 80]) {
    other.mineTo(height);
    await expect(proofs.checkRelayed(tx, other.set)).rejects.toThrow('unknown-set');
  }
  expect([proofs.sumCount, proofs.isProved(tx.txid)]).toEqual([0, false]);
});

test('relayed proofs wait for a block, which does not wait for them', async () => {
  const [builder, proofs] = [base.fork(), verifier()];
  const [relayed, mined] = [builder.pay(), builder.pay()];
  let release = () => {};
  const held = proofs.beforeRelayed(new Promise<void>((resolve) => (release = resolve)));
  const waiting = proofs.checkRelayed(relayed, builder.set);
  await new Promise(setImmediate);
  await proofs.check([mined], builder.set);
  expect([proofs.sumCount, proofs.isProved(relayed.txid)]).toEqual([1, false]);
  release();
  await Promise.all([held, waiting]);
  expect(proofs.isProved(relayed.txid)).toBe(true);
});

test('the cache serves only the members that it is shown, and keeps to its size', () => {
  const chunk = (index: number, start: number, end: number) => ({ index, pairs: base.set.pairs(start, end) });
  const measure = new ChunkCache(Infinity);
  measure.decode(chunk(0, 0, 10));
  const cache = new ChunkCache(2 * measure.bytes);
  const [first] = [0, 1].map((index) => cache.decode(chunk(index, 0, 10)));
  expect([chunk(0, 0, 6), chunk(0, 0, 11), chunk(0, 1, 11)].map((asked) => cache.find(asked))).toEqual([
    first,
    undefined,
    undefined,
  ]);
  cache.decode(chunk(2, 0, 10));
  expect([0, 1, 2].map((index) => cache.find(chunk(index, 0, 10)) !== undefined)).toEqual([true, false, true]);
  expect(cache.bytes).toBe(2 * measure.bytes);
});

test('inputs are shared out by number over one window, and by chunks over many', () => {
  const over = (setEnds: number[]) => setEnds.map((setEnd) => ({ setEnd }) as SetInput);
  const sizesOf = (inputs: SetInput[]) => shareOut(inputs, 4).map((task) => task.length);
  expect([2, 1000].map((count) => sizesOf(over(Array(count).fill(50_000))))).toEqual([[2], [250, 250, 250, 250]]);
  const spread = over(Array.from({ length: 64 }, (_, i) => 16_384 * (64 - i)));
  const tasks = shareOut(spread, 4);
  expect(tasks.flat().length).toBe(64);
  const chunks = tasks.map((task) => new Set(task.flatMap(({ setEnd }) => chunksOfWindow(setEnd))).size);
  expect(chunks).toEqual(Array(256 / BLOCK_TASK.chunks).fill(BLOCK_TASK.chunks));
});
