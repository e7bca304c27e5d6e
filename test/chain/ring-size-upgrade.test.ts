import { expect, test } from 'vitest';
import type { ChainBuilder } from '../support/chain-builder.js';
import { expectRefusal, idsOf, storeAside, type TestChain } from '../support/test-chain.js';
import { chainOf, nodeWith } from './support.js';

const SIGNAL = { signalBits: 0b111110 };
const statesOf = ({ chain }: TestChain) => Object.values(chain.tip.totals.signalling).map(({ state }) => state);
const withCip002 = (state: string) => ['active', state, 'defined', 'defined', 'started', 'started'];

async function expectRingsRefused(node: TestChain, builder: ChainBuilder, ringSize: number[]) {
  const tx = builder.pay({ inputs: ringSize.length, ringSize });
  await expectRefusal(node, 'ring-size', () => node.mempool.add(tx));
  await expectRefusal(node, 'ring-size', () => node.chain.submit(builder.next({ transfers: [tx] })));
}

test('CIP-002 locks in at 1814 signals, is active a window later, and is undone by a reorganisation', async () => {
  const main = chainOf(201);
  main.mineTo(2014, SIGNAL);
  const oneShort = main.fork();
  const node = await nodeWith(main.blocks);
  expect(Object.values(node.chain.tip.totals.signalling).map(({ signals }) => signals)).toEqual([
    0, 1813, 1813, 1813, 0, 0,
  ]);
  await expectRingsRefused(node, main, [16]);

  await node.submit(main.mine(1, SIGNAL));
  expect(statesOf(node)).toEqual(withCip002('locked-in'));
  await expectRingsRefused(node, main, [11, 16]);
  await expectRingsRefused(node, main, [12]);
  const [small, large, waiting] = [11, 16, 16].map((ringSize) => main.pay({ ringSize }));
  for (const tx of [small, large, waiting]) await node.mempool.add(tx);
  await node.submit([main.add({ transfers: [small, large] })]);

  // A signal in the next window's first block does not make up the count.
  expect(await node.submit([oneShort.add(), ...oneShort.mine(2, SIGNAL)])).toEqual(['side', 'side', 'main']);
  expect(statesOf(node)).toEqual(withCip002('started'));
  expect(node.pooled()).toEqual(idsOf(small));
  await expectRingsRefused(node, oneShort, [16]);

  storeAside(node, main.mineTo(4029));
  expect(await node.submit([main.add()])).toEqual(['main']);
  expect(statesOf(node)).toEqual(withCip002('locked-in'));
  const [last, late, fitting] = [11, 11, 16].map((ringSize) => main.pay({ ringSize }));
  for (const tx of [late, fitting]) await node.mempool.add(tx);
  await node.submit([main.add({ transfers: [last] })]);
  expect(node.pooled()).toEqual(idsOf(fitting));
  await node.close();

  const again = await nodeWith([], { dataDir: node.dataDir });
  expect(statesOf(again)).toEqual(withCip002('active'));
  await expectRingsRefused(again, main, [11]);
  expect(await again.submit([main.add({ transfers: [fitting] })])).toEqual(['main']);
}, 300_000);
