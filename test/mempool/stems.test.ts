import { expect, test } from 'vitest';
import { toHex } from '../../src/support/bytes.js';
import { chainOf, nodeWith } from '../chain/support.js';
import { expectRefusal, idsOf } from '../support/test-chain.js';

const base = chainOf(80);

test('a stem yields to a public rival and to a block, and a copied key image does not find it', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const inputs = builder.coins(1);
  const [stem, rival, mined] = [builder.pay({ inputs }), builder.pay({ inputs }), builder.pay()];
  for (const tx of [stem, mined]) await node.mempool.addStem(tx);
  expect([node.pooled(), node.mempool.get(stem.txid)]).toEqual([[], undefined]);

  const probe = builder.pay({ inputs: [{ ...inputs[0], secret: builder.keys.viewSecret }] });
  await expectRefusal(node, 'ring-signature', () => node.mempool.addStem(probe));
  await expectRefusal(node, 'mempool-conflict', () => node.mempool.addStem(rival));
  expect(await node.mempool.add(rival)).toBe('added');
  expect([node.pooled(), node.mempool.stemIds]).toEqual([idsOf(rival), [toHex(mined.txid)]]);
  await node.submit([builder.add({ transfers: [mined] })]);
  expect(node.mempool.stemIds).toEqual([]);
});

test('a stem displaces nothing public until it fluffs', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks, { limits: { maxTransactions: 1 } })];
  const [low, high] = [1, 4].map((priority) => builder.pay({ priority }));
  await node.mempool.add(low);
  await node.mempool.addStem(high);
  expect(node.pooled()).toEqual(idsOf(low));
  await node.mempool.move(node.mempool.getStem(toHex(high.txid))!, 'public');
  expect([node.pooled(), node.mempool.stemIds]).toEqual([idsOf(high), []]);
});
