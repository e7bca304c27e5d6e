// CIP-005 by vote, on two branches of which one locks it in a window later. The node is moved from one to the other.
import { expect, test } from 'vitest';
import type { ChainBuilder } from '../support/chain-builder.js';
import { expectRefusal, idsOf, storeAside, type TestChain } from '../support/test-chain.js';
import { followVotedTo, lateBranchOf, votedBuilder, votedDataDir } from '../support/voted-chain.js';
import { nodeWith } from './support.js';

async function switchTo(node: TestChain, builder: ChainBuilder) {
  storeAside(node, builder.blocks.slice(0, -1));
  expect(await node.submit([builder.tip])).toEqual(['main']);
}

test('the vote, the activation and the end of the grace period are crossed both ways with payments pending', async () => {
  const early = await votedBuilder(2014);
  const [late, coins] = [await lateBranchOf(early), early.coins(12)];
  const node = await nodeWith([], { dataDir: await votedDataDir(2014) });
  const standing = () => node.chain.tip.totals.signalling['CIP-005'];
  // Both branches have these members.
  const ring = () => early.pay({ version: 1, inputs: coins.splice(0, 1), decoysUpTo: 1900 });
  const spark = (builder: ChainBuilder, setEnd?: number) =>
    builder.pay({ version: 2, inputs: coins.splice(0, 1), ...(setEnd && { setEnd }) });
  const expectPooled = (...transfers: { txid: Uint8Array }[]) =>
    expect(node.pooled().sort()).toEqual(idsOf(...transfers).sort());
  async function expectVersionRefused(builder: ChainBuilder, tx: ReturnType<typeof ring>) {
    await expectRefusal(node, 'tx-shape', () => node.mempool.add(tx));
    await expectRefusal(node, 'tx-shape', () => node.chain.submit(builder.next({ transfers: [tx] })));
  }

  expect(standing()).toEqual({ state: 'started', signals: 1813 });
  await node.submit(await followVotedTo(early, 2015));
  expect(standing()).toEqual({ state: 'locked-in', signals: 0 });
  await node.submit([late.blockAt(2015), late.blockAt(2016)]);
  expect(standing()).toEqual({ state: 'started', signals: 1 });

  await switchTo(node, late);
  const waiting = ring();
  await node.mempool.add(waiting);
  await followVotedTo(early, 4031);
  await switchTo(node, early);
  expect(standing()).toEqual({ state: 'active', signals: 0, activeFrom: 4032 });
  const [mined, pending] = [0, 1].map(() => spark(early, early.set.sizeAt(2060)));
  const minedRing = ring();
  await node.mempool.add(pending);
  await node.submit([early.add({ transfers: [mined, minedRing] })]);
  expectPooled(waiting, pending);

  late.mineTo(4033);
  await switchTo(node, late);
  expect(standing().state).toBe('locked-in');
  expectPooled(waiting, minedRing);
  await expectVersionRefused(late, pending);

  // Block 6047 is the last of the grace period.
  early.mineTo(6046);
  await switchTo(node, early);
  const [lastRing, lateRing, lasting] = [ring(), ring(), spark(early)];
  for (const tx of [lateRing, lasting]) await node.mempool.add(tx);
  const rival = early.fork(6045);
  expect(await node.submit([rival.add(), rival.add({ transfers: [lastRing] })])).toEqual(['side', 'main']);
  expectPooled(lasting);
  await expectVersionRefused(rival, lateRing);

  late.mineTo(6048);
  await switchTo(node, late);
  expect(standing()).toEqual({ state: 'active', signals: 0, activeFrom: 6048 });
  expectPooled(minedRing, lastRing);
  await expectRefusal(node, 'unknown-set', () => node.mempool.add(lasting));
  expect(await node.submit([late.add({ transfers: [lateRing, spark(late)] })])).toEqual(['main']);
}, 900_000);
