import { copyFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { openChain } from '../../src/chain/open-chain.js';
import { blake3 } from '../../src/crypto/hash.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { u32Bytes } from '../../src/support/bytes.js';
import { chainOf, nodeWith } from '../chain/support.js';
import { tempDir } from '../support/temp.js';
import { expectRefusal, fixedClock, idsOf } from '../support/test-chain.js';

const base = chainOf(80);

test('a block sheds what it holds and what conflicts with it', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const [contested, freed] = builder.coins(2);
  const [loser, mined, waiting] = [builder.pay({ inputs: [contested, freed] }), builder.pay(), builder.pay()];
  for (const tx of [loser, mined, waiting]) await node.mempool.add(tx);
  await node.submit([builder.add({ transfers: [mined, builder.pay({ inputs: [contested] })] })]);
  expect(node.pooled()).toEqual(idsOf(waiting));
  await expectRefusal(node, 'double-spend', () => node.mempool.add(loser));
  expect(await node.mempool.add(builder.pay({ inputs: [freed] }))).toBe('added');
});

test('a restart keeps the order, the proofs and the age, and 500 blocks end the wait', async () => {
  const [builder, node] = [base.fork(), await nodeWith(base.blocks)];
  const old = [1, 1, 1, 4].map((priority) => builder.pay({ priority }));
  for (const tx of old) await node.mempool.add(tx);
  await node.submit(builder.mine(1));
  const young = builder.pay();
  await node.mempool.add(young);
  await node.close();

  const again = await nodeWith(builder.mine(498), { dataDir: node.dataDir });
  expect(again.pooled()).toEqual(idsOf(old[3], ...old.slice(0, 3), young));
  await again.submit(builder.mine(1));
  expect(again.pooled()).toEqual(idsOf(young));
  await again.submit([builder.add({ transfers: [young] })]);
  expect(again.chain.proofs.provedCount).toBe(0);
});

test('the store lists a txid whatever its first byte', async () => {
  const store = new MempoolStore(tempDir(), NETWORKS.regtest);
  const txids = Array.from({ length: 256 }, (_, i) => blake3(u32Bytes(i)).with(0, i));
  const arrival = { bytes: u32Bytes(0), seenAtHeight: 0, sequence: 0, isStem: false };
  await Promise.all(txids.map((txid) => store.put({ txid, ...arrival })));
  expect(store.txids()).toEqual(txids);
  await store.close();
});

/** A node on a branch that is about to lose, with a transfer of each fate on it or in its pool. */
async function beforeReorganisation() {
  const loser = base.fork();
  const winner = base.fork();
  const [contested, pooledAndContested] = loser.coins(2);
  const beaten = loser.pay({ inputs: [contested] });
  const pooledBeaten = loser.pay({ inputs: [pooledAndContested] });
  const [returned, free, shared, untouched] = [loser.pay(), loser.pay({ fee: 0n }), loser.pay(), loser.pay()];
  loser.add({ transfers: [returned, beaten, free, shared] });
  loser.mine(9);
  const orphaning = () => loser.pay({ decoys: [loser.outputsAt(81)[1]], priority: 4 });
  loser.add({ transfers: [orphaning()] });
  const pooledOrphans = [orphaning(), orphaning()];
  const node = await nodeWith(loser.blocks);
  for (const tx of [...pooledOrphans, pooledBeaten, untouched]) await node.mempool.add(tx);
  winner.add({ transfers: [winner.pay({ inputs: [contested, pooledAndContested] }), shared] });
  winner.mineTo(loser.height + 1);
  return { node, winner, pooledOrphans, survivors: [untouched, returned, free] };
}

test('a reorganisation returns the dropped transfers that are still valid, and sheds the rest', async () => {
  const { node, winner, survivors } = await beforeReorganisation();
  await node.submit(winner.blocks.slice(80));
  expect(node.pooled()).toEqual(idsOf(...survivors));
  await node.close();
  const again = await nodeWith([], { dataDir: node.dataDir });
  expect(again.pooled()).toEqual(idsOf(...survivors));
  expect(await again.submit([winner.add({ transfers: survivors })])).toEqual(['main']);
});

test('a reorganisation that the pool did not see is answered at the next start', async () => {
  const { node, winner, survivors } = await beforeReorganisation();
  await node.close();
  const { dataDir } = node;
  const alone = await openChain({ dataDir, network: NETWORKS.regtest, clock: fixedClock, threads: 1 });
  for (const block of winner.blocks.slice(80)) await alone.chain.submit(block);
  await alone.close();
  expect((await nodeWith([], { dataDir })).pooled()).toEqual(idsOf(...survivors));
});

test('a crash as a reorganisation commits loses no transfer of a block that came just before', async () => {
  const [loser, winner, node] = [base.fork(), base.fork(), await nodeWith(base.blocks)];
  const payment = loser.pay();
  const blocks = [loser.add({ transfers: [payment] }), ...winner.mine(2)];
  await node.poolStore.putTipHash(node.chain.tip.hash);
  const { dataDir } = node;
  const [path, atCrash] = [`${dataDir}/regtest/mempool.mdb`, `${dataDir}/at-crash`];
  node.chain.onTipChange.add(() => copyFileSync(path, atCrash));
  await node.submit(blocks);
  await node.close();
  copyFileSync(atCrash, path);
  expect((await nodeWith([], { dataDir })).pooled()).toEqual(idsOf(payment));
});

test('a record that the disk has lost hides no other entry from a reorganisation', async () => {
  const { node, winner, pooledOrphans, survivors } = await beforeReorganisation();
  await node.poolStore.remove(pooledOrphans[0].txid);
  await node.submit(winner.blocks.slice(80));
  expect(node.pooled()).toEqual(idsOf(...survivors));
});

test('rings that the pool looked up are looked up again after a reorganisation', async () => {
  const [node, payment, winner] = [await nodeWith(base.blocks), base.fork().pay(), base.fork(1)];
  await node.mempool.add(payment);
  await node.submit(winner.mineTo(81));
  await expectRefusal(node, 'unknown-ring-member', () => node.chain.submit(winner.next({ transfers: [payment] })));
});
