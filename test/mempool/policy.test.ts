import { expect, test } from 'vitest';
import { POOL_LIMITS } from '../../src/mempool/policy.js';
import { makeTemplate, selectForBlock } from '../../src/mempool/template.js';
import { decodeBlock } from '../../src/protocol/block.js';
import type { RuleError } from '../../src/protocol/rule-error.js';
import { chainOf, nodeWith } from '../chain/support.js';
import { expectRefusal, idsOf, NOW } from '../support/test-chain.js';

const base = chainOf(80);
const usualSize = base.fork().pay().bytes.length;

test('the limits are those of the protocol', () => {
  expect(POOL_LIMITS).toEqual({ maxBytes: 300_000_000, maxTransactions: 100_000, maxAgeBlocks: 500 });
});

test('the fee floor is 1,000,000 a byte, and binds no block', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const floor = 1_000_000n * BigInt(usualSize);
  const cheap = builder.pay({ fee: floor - 1n });
  await expectRefusal(node, 'fee-too-low', () => node.mempool.add(cheap));
  expect(await node.mempool.add(builder.pay({ fee: floor }))).toBe('added');
  expect(await node.submit([builder.add({ transfers: [cheap, builder.pay({ fee: 0n })] })])).toEqual(['main']);
});

test('the first spend of a coin stays, whatever the second pays', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const inputs = builder.coins(2);
  await node.mempool.add(builder.pay({ inputs: inputs.slice(1) }));
  await expectRefusal(node, 'mempool-conflict', () => node.mempool.add(builder.pay({ inputs, priority: 100 })));
});

test('of rivals and repeats that come at once, one is added', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const inputs = builder.coins(1);
  const [first, rival] = [builder.pay({ inputs }), builder.pay({ inputs })];
  const outcomes = [first, first, rival].map((tx) => node.mempool.add(tx).catch((error: RuleError) => error.rule));
  expect((await Promise.all(outcomes)).sort()).toEqual(['added', 'known', 'mempool-conflict']);
  expect([node.pooled().length, node.chain.proofs.provedCount]).toEqual([1, 2]);
});

test.each([{ maxTransactions: 3 }, { maxBytes: 3 * usualSize }])(
  'a pool full at %o drops the lowest fee per byte',
  async (limits) => {
    const [builder, node] = [base.fork(), await nodeWith(base.blocks, { limits })];
    const [low, high, middle, tie, better] = [2, 20, 4, 2, 3].map((priority) => builder.pay({ priority }));
    for (const tx of [low, high, middle]) await node.mempool.add(tx);
    await expectRefusal(node, 'mempool-full', () => node.mempool.add(tie));
    const unsigned = builder.pay({
      inputs: [{ ...builder.coins(1)[0], secret: builder.keys.viewSecret }],
      priority: 100,
    });
    await expectRefusal(node, 'ring-signature', () => node.mempool.add(unsigned));
    await node.mempool.add(better);
    expect(node.pooled()).toEqual(idsOf(high, middle, better));
  },
);

test('a large transaction comes in only if it outbids all that it displaces', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks, { limits: { maxBytes: 3 * usualSize } })];
  const pooled = [20, 4, 1].map((priority) => builder.pay({ priority }));
  for (const tx of pooled) await node.mempool.add(tx);
  await expectRefusal(node, 'mempool-full', () => node.mempool.add(builder.pay({ inputs: 2, priority: 3 })));
  const large = builder.pay({ inputs: 2, priority: 5 });
  await node.mempool.add(large);
  expect(node.pooled()).toEqual(idsOf(pooled[0], large));
});

test('a template goes by fee per byte, then by arrival, and its block proves nothing again', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const large = builder.pay({ inputs: 8, priority: 3 });
  const [early, late, best] = [1, 1, 4].map((priority) => builder.pay({ priority }));
  for (const tx of [early, large, late, best]) await node.mempool.add(tx);
  const order = { address: builder.address, signalBits: 0, now: NOW };
  const block = decodeBlock(makeTemplate({ ...node, random: builder.random }, order).withNonce(0n));
  expect(large.fee).toBeGreaterThan(best.fee);
  expect(idsOf(...block.transactions.slice(1))).toEqual(idsOf(best, large, early, late));
  expect(await node.submit([builder.append(block)])).toEqual(['main']);
  expect([node.pooled(), node.chain.proofs.provedCount]).toEqual([[], 4]);
  await node.submit([builder.add({ transfers: [builder.pay()] })]);
  expect(node.chain.proofs.provedCount).toBe(5);
});

test('a template passes over what does not fit the block or the payout', () => {
  const bySize = [2_000_000, 100_000, 96_693, 1].map((size) => ({ size, fee: 1n, chunks: [] }));
  expect(selectForBlock(bySize, 100, 0)).toEqual([bySize[0], bySize[2]]);
  const byFee = [2n ** 63n, 2n ** 63n - 1n, 5n].map((fee) => ({ size: 1, fee, chunks: [] }));
  expect(selectForBlock(byFee, 100, 0)).toEqual([byFee[0], byFee[2]]);
});
