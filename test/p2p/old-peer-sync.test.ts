import { expect, test } from 'vitest';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { startPeer, startPeerNode } from './support.js';

test('an old peer is not banned when the very blocks that it gave make it too old', async () => {
  // As in a first sync past an activation: the peer joins while it can read our chain, and goes on by the old rules.
  const builder = new ChainBuilder({ activate: ['CIP-006'] });
  builder.mine(2);
  builder.add({ header: { mwKernelRoot: new Uint8Array(32) } });
  const node = await startPeerNode();
  const old = await startPeer({ blocks: builder.blocks, hello: { version: 1, features: undefined } });
  await old.connect(node);
  await eventually(() => expect(node.log.join()).toContain('kernel-root'));
  expect([(await node.info()).height, await node.bans()]).toEqual([2, []]);
});
