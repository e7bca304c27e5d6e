import { expect, test } from 'vitest';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { targetFor } from '../../src/protocol/pow.js';
import { nodeWith } from '../chain/support.js';
import { ChainBuilder, withNonce } from '../support/chain-builder.js';
import { expectBlockAccepted, expectBlockRefused } from './judges.js';

test('a block needs the right target, and a RandomX hash that meets it', async () => {
  const builder = new ChainBuilder({ difficulty: 2n });
  const node = await nodeWith([], { fixedDifficulty: 2n });
  const mined = async (block: ParsedBlock) => withNonce(block, await node.chain.work.findNonce(block.header));
  await node.submit([builder.append(await mined(builder.next()))]);

  // The search counts up from 0, so a block that it solves with a higher nonce fails with 0.
  let solved = await mined(builder.next());
  while (solved.header.nonce === 0n) solved = await mined(builder.next());
  await expectBlockRefused(node, builder, withNonce(solved, 0n).bytes, 'proof-of-work');
  for (const target of [targetFor(1n), targetFor(2n).with(0, 0xfe)]) {
    await expectBlockRefused(node, builder, (await mined(builder.next({ header: { target } }))).bytes, 'target');
  }
  await expectBlockAccepted(node, builder, solved.bytes);
  expect(node.chain.height).toBe(2);
});

test('no testnet block skips the work by claiming difficulty 1', async () => {
  const network = NETWORKS.testnet;
  const builder = new ChainBuilder({ network });
  const node = await nodeWith([], { network });
  const forged = builder.nextBytes({ header: { target: targetFor(1n) } });
  await expectBlockRefused(node, builder, forged, 'target');
});
