// CIP-005 by vote, on two branches of which one locks it in a window later. The node is moved from one to the other.
import { expect, test } from 'vitest';
import { advanceTotals } from '../../src/consensus/totals.js';
import { signalBitsFor } from '../../src/protocol/cips.js';
import type { ChainBuilder } from '../support/chain-builder.js';
import { expectRefusal, idsOf, type TestChain } from '../support/test-chain.js';
import { chainOf, nodeWith } from './support.js';

const VOTE = { signalBits: signalBitsFor(['CIP-005']) };
const WITHOUT_BIT_29 = { signalBits: 1 << 4 };

/** All but the last block go straight into the database as side blocks, which spares a commit each. */
async function switchTo(node: TestChain, builder: ChainBuilder) {
  const { store } = node.chain;
  store.database.commit(() => {
    for (const block of builder.blocks.slice(0, -1).filter(({ hash }) => !store.entry(hash))) {
      const { header, hash } = block;
      const { work, totals } = store.storedEntry(header.prevHash);
      store.putBlock(block, { header, hash, work: work + 1n, totals: advanceTotals(totals, block), isInvalid: false });
    }
  });
  expect(await node.submit([builder.tip])).toEqual(['main']);
}

test('the vote, the activation and the end of the grace period are crossed both ways with payments pending', async () => {
  const early = chainOf(190);
  early.mineTo(201, WITHOUT_BIT_29);
  early.mineTo(2014, VOTE);
  const [late, coins, node] = [early.fork(), early.coins(12), await nodeWith([])];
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

  await switchTo(node, early);
  expect(standing()).toEqual({ state: 'started', signals: 1813 });
  await node.submit([early.add(VOTE)]);
  expect(standing()).toEqual({ state: 'locked-in', signals: 0 });
  await node.submit([late.add(WITHOUT_BIT_29), late.add(VOTE)]);
  expect(standing()).toEqual({ state: 'started', signals: 1 });

  late.mineTo(4030, VOTE);
  await switchTo(node, late);
  const waiting = ring();
  await node.mempool.add(waiting);
  early.mineTo(4031);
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
