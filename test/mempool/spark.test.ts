import { cpSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { inventedFrom, withFalseMembership } from '../../bench/false-membership.js';
import { ProofQueue } from '../../src/mempool/proof-queue.js';
import { makeTemplate, selectForBlock } from '../../src/mempool/template.js';
import { PROOF_BUDGET, PutOffError, type Sender } from '../../src/mempool/turns.js';
import { lastReadable } from '../../src/p2p/old-peers.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { nodeWith } from '../chain/support.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { expectRefusal, idsOf, NOW, storeAside, storeUnchecked, type TestChain } from '../support/test-chain.js';
import { followVotedTo, lateBranchOf, votedBuilder, votedDataDir } from '../support/voted-chain.js';

const base = new ChainBuilder({ activate: ['CIP-005'] });
base.mineTo(90);
const inbound = (id: number): Sender => ({ kind: 'inbound', id: String(id) });
const sumsOf = ({ chain }: TestChain) => chain.memberships.sumCount;
const outcomeOf = (attempt: Promise<unknown>) =>
  attempt.catch((error) => (error instanceof PutOffError ? 'put-off' : error.rule));

test.each([undefined, inbound(1)])('checks other rules, then one input, then the rest, for %o', async (sender) => {
  const [node, builder] = [await nodeWith(base.blocks), base.fork()];
  const tx = builder.pay({ inputs: 3 });
  const refuses = (rule: string, forged) => expectRefusal(node, rule, () => node.mempool.add(forged, sender));
  const withInputs = (fields) =>
    sealTransaction({ ...tx, inputs: tx.inputs.map((input) => ({ ...input, ...fields })) });
  await refuses('unknown-set', withInputs({ setEnd: 5000 }));
  await refuses('set-too-small', withInputs({ setEnd: 10 }));
  await refuses('ownership-proof', withInputs({ spendMark: new Uint8Array(16) }));
  expect(sumsOf(node)).toBe(0);
  await refuses('membership-proof', withFalseMembership(tx));
  expect(sumsOf(node)).toBe(1);
  for (const position of [0, 1, 2]) await refuses('membership-proof', withFalseMembership(tx, position));

  const checks = vi.spyOn(node.chain.memberships, 'checkRelayed');
  expect(await node.mempool.add(tx, sender)).toBe('added');
  expect(checks.mock.calls.map(([, , position]) => position)).toEqual([expect.any(Number), undefined]);
});

test('the input that is checked first is drawn anew each time', async () => {
  const node = await nodeWith(base.blocks);
  const checks = vi.spyOn(node.chain.memberships, 'checkRelayed');
  for (const tx of inventedFrom(base.fork().pay({ inputs: 2 }), 30)) await outcomeOf(node.mempool.add(tx));
  expect(new Set(checks.mock.calls.map(([, , position]) => position))).toEqual(new Set([0, 1]));
});

test('an entry is mined from a template after a restart, with no further sum', async () => {
  const [first, builder] = [await nodeWith(base.blocks), base.fork()];
  const tx = builder.pay();
  await first.mempool.add(tx);
  await first.close();
  const node = await nodeWith([], { dataDir: first.dataDir });
  expect(node.pooled()).toEqual(idsOf(tx));
  const order = { address: builder.address, signalBits: 0, now: NOW };
  const block = decodeBlock(makeTemplate({ ...node, random: builder.random }, order).withNonce(0n));
  expect(await node.submit([block])).toEqual(['main']);
  expect([block.transactions.length, node.pooled(), sumsOf(node)]).toEqual([2, [], 0]);
});

test('an entry goes when a reorganisation changes its window, and stays when not', async () => {
  const [node, main] = [await nodeWith(base.blocks), base.fork()];
  const early = main.pay();
  await node.submit([main.add({ transfers: [main.pay()] }), ...main.mine(10)]);
  const late = main.pay();
  for (const tx of [early, late]) await node.mempool.add(tx);
  const mined = main.blockAt(91).transactions[1];
  await node.submit(base.fork().mine(12));
  expect(node.pooled().sort()).toEqual(idsOf(early, mined).sort());
  await expectRefusal(node, 'unknown-set', () => node.mempool.add(late));
});

test('20 peers with invented proofs cost one sum each, a block goes before them, and so does our own', async () => {
  const [node, builder] = [await nodeWith(base.blocks), base.fork()];
  const [model, own, relayed] = [builder.pay(), builder.pay(), builder.pay()];
  const block = builder.add({ transfers: [builder.pay()] });
  const flood = inventedFrom(model, 100).map((tx, i) => outcomeOf(node.mempool.add(tx, inbound(i % 20))));
  // It waits behind a false proof, which is no fault of its own.
  const behind = outcomeOf(node.mempool.add(relayed, inbound(0)));
  await flood[0];
  await node.chain.submit(block);
  // The first peer's, the block's own, and at most one that was under way.
  expect(sumsOf(node)).toBeLessThanOrEqual(3);
  await node.mempool.add(own);
  expect(sumsOf(node)).toBeLessThan(10);
  expect(await Promise.all(flood)).toEqual([...Array(20).fill('membership-proof'), ...Array(80).fill('put-off')]);
  expect([sumsOf(node), await behind]).toEqual([22, 'put-off']);
  expect(await node.mempool.add(relayed, inbound(20))).toBe('added');
});

test('a peer whose proofs have held has its transactions checked together', async () => {
  const [node, builder] = [await nodeWith(base.blocks), base.fork()];
  const transfers = Array.from({ length: 8 }, () => builder.pay());
  await Promise.all(transfers.map((tx) => node.mempool.add(tx, inbound(1))));
  expect([node.pooled().length, sumsOf(node)]).toEqual([8, 2]);
});

test('a public caller has only so many waiting, and a false proof of one does not end the others', async () => {
  const [node, builder] = [await nodeWith(base.blocks), base.fork()];
  const [invented, ...honest] = [inventedFrom(builder.pay(), 15), builder.pay(), builder.pay()];
  const give = (tx) => outcomeOf(node.mempool.add(tx, { kind: 'public', id: '' }));
  const outcomes = await Promise.all([...invented, ...honest].map(give));
  expect(outcomes).toEqual([...Array(15).fill('membership-proof'), 'added', 'put-off']);
  expect(await give(honest[1])).toBe('added');
});

test.each(['sender', 'all'])('work waits while the budget of %s is spent, and is done afterwards', async (spent) => {
  const [node, builder] = [await nodeWith(base.blocks), base.fork()];
  const checkTwo = (perSecond: number) => {
    const queue = new ProofQueue(node.chain, { ...PROOF_BUDGET, [spent]: { perSecond, burst: 0 } });
    return {
      queue,
      outcomes: Promise.all([1, 2].map((id) => outcomeOf(queue.check(builder.pay(), inbound(id), () => true)))),
    };
  };
  const starved = checkTwo(0.01);
  const steps = spent === 'all' ? 1 : 2;
  await eventually(() => expect(node.chain.proofs.provedCount).toBe(steps));
  await node.submit([builder.add()]);
  expect([node.chain.proofs.provedCount, sumsOf(node)]).toEqual([steps, 0]);
  starved.queue.close();
  expect(await starved.outcomes).toEqual(['put-off', 'put-off']);
  expect([await checkTwo(900).outcomes, sumsOf(node)]).toEqual([[undefined, undefined], 2]);
});

test('a template takes 248 old chunks, and the newest 8 besides', () => {
  const over = (first: number, count: number) => ({
    size: 1,
    fee: 1n,
    chunks: Array.from({ length: count }, (_, i) => first + i),
  });
  // Chunks 393 to 400 are the newest.
  const taken = [over(0, 64), over(64, 64), over(128, 64), over(190, 58), over(393, 8), over(10, 5), over(0, 0)];
  const ranked = [...taken.slice(0, 3), over(192, 57), taken[3], over(392, 5), over(248, 1), ...taken.slice(4)];
  expect(selectForBlock(ranked, 100, 400 * 4096 + 1)).toEqual(taken);
});

test('entries are judged again at activation, at the end of grace, across both, and as the set grows', async () => {
  const main = await votedBuilder(4030);
  const oneShort = await lateBranchOf(main);
  const [dataDir, copyDir, limits] = [await votedDataDir(4030), tempDir(), { maxAgeBlocks: 10_000 }];
  let node = await nodeWith([], { dataDir, limits });
  oneShort.add();
  storeAside(node, oneShort.blocks);
  const holds = (...transfers) => expect(node.pooled().sort()).toEqual(idsOf(...transfers).sort());
  const ring = main.sign(main.draft({ decoysUpTo: 1900 }));
  await node.mempool.add(ring);
  const [beforeActivation] = await followVotedTo(main, 4031);
  const spark = main.pay();
  await expectRefusal(node, 'tx-shape', () => node.mempool.add(spark));
  await node.submit([beforeActivation]);
  await node.mempool.add(spark);
  holds(ring, spark);

  // Back across activation, to a chain whose vote failed, and forth again.
  await node.submit(oneShort.mineTo(4032));
  holds(ring);
  await expectRefusal(node, 'tx-shape', () => node.mempool.add(spark));
  await node.submit(await followVotedTo(main, 4033));
  await node.mempool.add(spark);

  expect([1, 2].map((version) => lastReadable(node.chain, version).header.height)).toEqual([4031, 4033]);

  await node.close();
  await storeUnchecked(dataDir, await followVotedTo(main, 6045));
  cpSync(dataDir, copyDir, { recursive: true });
  node = await nodeWith([], { dataDir, limits });
  const reads = vi.spyOn(node.poolStore, 'get');
  const rival = main.fork().mineTo(6048);
  const lastRing = main.sign(main.draft());
  await node.submit([main.add()]);
  holds(ring, spark);
  await node.submit([main.add({ transfers: [lastRing] })]);
  holds(spark);
  expect(reads).not.toHaveBeenCalled();
  // The ring transfer that this reorganisation undoes has no block left to go into.
  await node.submit(rival);
  holds();
  await expectRefusal(node, 'tx-shape', () => node.mempool.add(lastRing));
  await expectRefusal(node, 'set-too-small', () => node.mempool.add(spark));

  // A pool that did not see those blocks come is judged when it opens.
  await storeUnchecked(copyDir, rival);
  node = await nodeWith([], { dataDir: copyDir, limits });
  holds();
}, 300_000);
