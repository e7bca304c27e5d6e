import { expect, it } from 'vitest';
import { createNetwork } from '../../src/launch/create-network.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { nodeWith } from './support.js';

it('shrinks the Spark set with the chain, down to genesis, and grows them back', async () => {
  const { genesisTime } = NETWORKS.regtest;
  const network = createNetwork({ name: 'club', prefix: 'Club', message: '', genesisTime, leastDifficulty: 1n });
  const builder = new ChainBuilder({ network });
  builder.mineTo(75);
  const node = await nodeWith([], { network });
  const seen = () => [node.ledger(), node.chain.nextTotals, node.chain.nextContext.rules];
  const atGenesis = seen();
  await node.submit(builder.blocks.slice(0, 62));
  const at62 = seen();
  await node.submit(builder.blocks.slice(62));
  const at75 = seen();

  const [first, later] = [builder.blockAt(1).hash, builder.blockAt(63).hash];
  await node.chain.invalidate(later);
  expect(seen()).toEqual(at62);
  await node.chain.invalidate(first);
  expect(seen()).toEqual(atGenesis);
  for (const hash of [first, later]) await node.chain.reconsider(hash);
  expect([node.chain.nextContext.rules.hasSetRoot, seen()]).toEqual([true, at75]);
});
