import { expect, it } from 'vitest';
import { ChainBuilder } from '../support/chain-builder.js';
import { idsOf, type TestChain } from '../support/test-chain.js';
import { nodeWith } from './support.js';

/** The ledger has the set's tables and the key images. The totals and the header have the roots. */
const viewOf = ({ ledger, chain: { tip } }: TestChain) => ({ ledger: ledger(), tip });

it('leaves no trace of invalidated Spark spends, and returns those whose window is still there', async () => {
  const builder = new ChainBuilder({ activate: ['CIP-005', 'CIP-006'] });
  builder.mineTo(80);
  builder.add({ transfers: [builder.pay()] });
  builder.mineTo(84);
  const rival = builder.fork();
  const [node, stranger] = [await nodeWith(builder.blocks), await nodeWith(builder.blocks)];
  const early = builder.pay({ inputs: 2 });
  const marked = builder.add({ transfers: [early] });
  builder.mineTo(100);
  // Its window has members that leave with the blocks.
  const late = builder.pay();
  builder.add({ transfers: [late] });
  await node.submit(builder.blocks.slice(84));
  const whole = viewOf(node);

  await node.chain.invalidate(marked.hash);
  expect(viewOf(node)).toEqual(viewOf(stranger));
  expect(node.pooled()).toEqual(idsOf(early));
  await expect(node.mempool.add(late)).rejects.toMatchObject({ rule: 'unknown-set' });

  // The same key images, at other places of the set, and under another kernel root.
  const replacement = [rival.add(), rival.add({ transfers: [early] })];
  for (const each of [node, stranger]) expect(await each.submit(replacement)).toEqual(['main', 'main']);
  expect(node.chain.tip.header.mwKernelRoot.some(Boolean)).toBe(true);
  expect([viewOf(node), node.pooled()]).toEqual([viewOf(stranger), []]);

  await node.chain.reconsider(marked.hash);
  expect([viewOf(node), node.pooled()]).toEqual([whole, []]);
  expect(await node.submit([builder.add({ transfers: [builder.pay()] })])).toEqual(['main']);
});
