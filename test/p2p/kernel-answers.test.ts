// An archive reads only so much for one answer of kernels. The limit is scaled down here, to two and a half empty blocks.
import { expect, it, vi } from 'vitest';
import { withRegtestStore } from '../../bench/ledger-filler.js';
import * as messages from '../../src/p2p/messages.js';
import { KernelSources } from '../../src/p2p/sync/kernels/kernel-sources.js';
import { encodeKernelBlock } from '../../src/protocol/kernel-block.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { tempDir } from '../support/temp.js';
import { startPeer, startPeerNode } from './support.js';

vi.mock('../../src/p2p/messages.js', async (original) => ({ ...(await original<object>()) }));

const builder = new ChainBuilder({ activate: ['CIP-006'] });
const blocks = builder.mineTo(10);
Object.assign(messages, { MAX_WHOLE_BYTES_READ: 2.5 * blocks[0].size });

async function askerOf(request) {
  const peer = { request: vi.fn(request), features: { kernels: 1 }, ban: vi.fn() };
  const sources = new KernelSources(() => [peer as never], { params: { network: NETWORKS.regtest } } as never);
  let genesis;
  await withRegtestStore(tempDir(), (store) => void (genesis = store.tip()));
  return { peer, sources, genesis };
}

it('an archive ends an answer once it has read enough, and is asked on with no penalty', async () => {
  const archive = await startPeerNode();
  await archive.submit(builder.encoded);
  const hello = { version: 2, features: [{ id: 1, value: 2 }] };
  const { channel } = await (await startPeer({ hello })).connect(archive);
  const { peer, sources, genesis } = await askerOf((name, hashes) => channel.request(name, hashes));

  const first = (await sources.ask(peer as never, genesis, blocks))!;
  expect(first.blocks).toHaveLength(3);
  const rest = await sources.askAll(peer as never, first.last, blocks.slice(3));
  expect(rest?.blocks.map(({ block }) => block.header.height)).toEqual([4, 5, 6, 7, 8, 9, 10]);
  expect(peer.request).toHaveBeenCalledTimes(4);
  expect(sources.pick()).toBe(peer);
  expect(peer.ban).not.toHaveBeenCalled();
});

it('a peer that ends its answers before that is still given up', async () => {
  const left = blocks.map(encodeKernelBlock);
  const { peer, sources, genesis } = await askerOf(() => Promise.resolve(left.splice(0, 2)));
  expect(await sources.askAll(peer as never, genesis, blocks)).toBeUndefined();
  expect(peer.request).toHaveBeenCalledTimes(2);
  expect(sources.pick()).toBeUndefined();
});
