import { expect, test, vi } from 'vitest';
import { decodeBlock, joinBlock } from '../../src/protocol/block.js';
import { sealTransaction } from '../../src/protocol/transaction.js';
import { payCopyOf } from '../support/chain-builder-drafts.js';
import { expectRefusal, NOW } from '../support/test-chain.js';
import { chainOf, nodeWith } from './support.js';

test('the first of two equal branches stays until the other has more work', async () => {
  const first = chainOf(5);
  const second = first.fork(3);
  const node = await nodeWith(first.blocks);
  const changes: number[][] = [];
  node.chain.onTipChange.add(({ previous, fork, tip }) =>
    changes.push([previous, fork, tip].map((e) => e.header.height)),
  );
  const before = node.ledger();
  expect(await node.submit(second.mine(2))).toEqual(['side', 'side']);
  expect(await node.submit([first.tip, second.tip, first.blockAt(0)])).toEqual(Array(3).fill('duplicate'));
  expect(node.ledger()).toEqual(before);
  expect(await node.submit(second.mine(1))).toEqual(['main']);
  expect(await node.submit(first.mine(2))).toEqual(['side', 'main']);
  expect(changes).toEqual([
    [5, 3, 6],
    [6, 3, 7],
  ]);
});

test('a restart keeps the tip, the side branches and the winner of a tie', async () => {
  const first = chainOf(75);
  const second = first.fork();
  const payment = first.pay();
  first.add({ transfers: [payment] });
  const node = await nodeWith([...first.blocks, second.add()]);
  const [state, { tipState }] = [node.state(), node.chain];
  await node.close();

  const again = await nodeWith([], { dataDir: node.dataDir });
  expect(again.state()).toEqual(state);
  expect([again.chain.tipState.work, again.chain.tipState.recent]).toEqual([tipState.work, tipState.recent]);
  await expectRefusal(again, 'double-spend', () => again.chain.submit(first.next({ transfers: [payment] })));
  expect(await again.submit(second.mine(1))).toEqual(['main']);
});

test('after a reorganisation 120 deep, and one back, every table is as if the loser had never been', async () => {
  const first = chainOf(80);
  first.add({ transfers: [first.pay({ payments: [{ lockHeight: 10_000n }] })] });
  const lockedCoin = first.outputsAt(81)[1].open()!;
  const shared = first.pay();
  const second = first.fork();
  second.mine(3);
  second.add({ transfers: [shared] });
  first.add({ transfers: [payCopyOf(first, lockedCoin), shared, payCopyOf(first, lockedCoin, 500n)] });
  for (const branch of [first, second]) {
    while (branch.height < 180) {
      branch.mine(14, { signalBits: branch === first ? 2 : 4 });
      branch.add({ transfers: [branch.pay({ inputs: 2, payments: [{}, {}] })] });
    }
  }
  first.mineTo(201);
  second.mineTo(202);

  const node = await nodeWith(first.blocks);
  const sawFirst = await nodeWith(first.blocks);
  const sawSecond = await nodeWith(second.blocks);
  expect(node.chain.store.ledger.usableFrom(lockedCoin)).toBe(92);
  expect(await node.submit(second.blocks.slice(81))).toEqual([...Array(120).fill('side'), 'main']);
  expect(node.ledger()).toEqual(sawSecond.ledger());
  expect(node.chain.tip.totals).toEqual(sawSecond.chain.tip.totals);
  expect(node.chain.store.ledger.usableFrom(lockedCoin)).toBe(10_000);
  expect(node.chain.store.transaction(shared.txid)?.height).toBe(85);

  const comeback = first.mine(2);
  await Promise.all([node.submit(comeback), sawFirst.submit(comeback)]);
  expect(node.ledger()).toEqual(sawFirst.ledger());
});

test('a side block costs no more for standing on a long branch', async () => {
  const main = chainOf(300);
  const side = main.fork(0);
  const node = await nodeWith([...main.blocks, ...side.mine(100)]);
  const reads = vi.spyOn(node.chain.store, 'entry');
  const readsForNext = async () => {
    reads.mockClear();
    expect(await node.submit(side.mine(1))).toEqual(['side']);
    return reads.mock.calls.length;
  };
  const early = await readsForNext();
  await node.submit(side.mine(150));
  expect(await readsForNext()).toBe(early);
});

test('a side block is judged by its own branch', async () => {
  const main = chainOf(80);
  const side = main.fork();
  const payment = main.pay();
  main.add({ transfers: [payment] });
  main.mine(15);
  side.mine(12);
  const node = await nodeWith([...main.blocks, ...side.blocks.slice(80)]);
  const borrowed = side.fork().pay({ decoys: [main.outputsAt(81)[1]] });
  await expectRefusal(node, 'unknown-ring-member', () => node.chain.submit(side.next({ transfers: [borrowed] })));
  expect(await node.submit([side.add({ transfers: [payment] })])).toEqual(['side']);
  await expectRefusal(node, 'double-spend', () => node.chain.submit(side.next({ transfers: [payment] })));
});

test('an invalid block deep in a longer branch leaves the tip, and is remembered across a restart', async () => {
  const main = chainOf(75);
  const payment = main.pay();
  main.add({ transfers: [payment] });
  const side = main.fork();
  main.mine(50);
  side.mine(5);
  const honest = side.fork();
  const invalid = side.add({ transfers: [payment] });
  side.mine(10);
  const offshoot = side.fork();
  side.mineTo(main.height);
  const node = await nodeWith([...main.blocks, ...side.blocks.slice(76), ...offshoot.mine(2)]);
  await expectRefusal(node, 'double-spend', () => node.chain.submit(side.add()));
  await node.close();

  const again = await nodeWith([], { dataDir: node.dataDir });
  expect(again.chain.knownFault(invalid.hash)).toBeDefined();
  for (const block of [invalid, side.tip, side.fork(100).next()]) {
    await expectRefusal(again, 'header', () => again.chain.submit(block));
  }
  await expect(again.submit(offshoot.mineTo(main.height + 1))).rejects.toThrow('builds on an invalid one');
  expect(again.ledger().tip).toBe(Buffer.from(main.tip.hash).toString('hex'));
  expect((await again.submit(honest.mineTo(main.height + 1))).at(-1)).toBe('main');
});

test('a timestamp too far ahead is not held against the block or its child', async () => {
  let now = NOW;
  const builder = chainOf(2);
  const node = await nodeWith(builder.blocks, { clock: () => now * 1000 });
  const blocks = builder.mine(2, { timestamp: NOW + 601 });
  await expectRefusal(node, 'timestamp', () => node.chain.submit(blocks[0]));
  await expectRefusal(node, 'header', () => node.chain.submit(blocks[1]));
  now++;
  expect(await node.submit(blocks)).toEqual(['main', 'main']);
});

test('a body that is not the header’s is not held against the hash', async () => {
  const builder = chainOf(75);
  const node = await nodeWith(builder.blocks);
  const block = builder.next({ transfers: [builder.pay(), builder.pay()] });
  const [coinbase, one, two] = block.transactions.map(({ bytes }) => bytes);
  for (const body of [[], [coinbase], [coinbase, two, one], [coinbase, one, two, two]]) {
    await expectRefusal(node, 'tx-root', () => node.chain.submit(decodeBlock(joinBlock(block.header, body))));
  }
  expect(await node.submit([block])).toEqual(['main']);
  await expectRefusal(node, 'tx-root', () => node.chain.submit(decodeBlock(joinBlock(block.header, [coinbase]))));
});

test('blocks that come at once are taken in order, each once', async () => {
  const builder = chainOf(75);
  const node = await nodeWith(builder.blocks);
  const rival = builder.next();
  const blocks = [builder.add({ transfers: [builder.pay()] }), rival, builder.tip, builder.add()];
  const statuses = await Promise.all(blocks.map((block) => node.chain.submit(block)));
  expect(statuses).toEqual(['main', 'side', 'duplicate', 'main']);
});

test('a block on the tip that breaks a proof and the ledger is refused for the proof, as on a side branch', async () => {
  const builder = chainOf(75);
  const inputs = builder.coins(1);
  const [payment, again] = [builder.pay({ inputs }), builder.pay({ inputs })];
  builder.add({ transfers: [payment] });
  const forged = sealTransaction({ ...again, type: 2 });
  const [onTip, onSide] = [builder.next({ transfers: [forged] }), builder.next({ transfers: [forged] })];
  const node = await nodeWith(builder.blocks);
  await expectRefusal(node, 'ring-signature', () => node.chain.submit(onTip));
  const lastIsSpent = builder.next({ transfers: [builder.pay(), again] });
  await expectRefusal(node, 'double-spend', () => node.chain.submit(lastIsSpent));
  await node.submit(builder.mine(1));
  await expectRefusal(node, 'ring-signature', () => node.chain.submit(onSide));
});
