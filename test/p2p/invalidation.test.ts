import { expect, it, onTestFinished, vi } from 'vitest';
import { Channel } from '../../src/p2p/channel.js';
import { PeerSet } from '../../src/p2p/peer-set.js';
import { encodeAddress } from '../../src/protocol/address.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { chainOf } from '../chain/support.js';
import { eventually } from '../support/eventually.js';
import { startTestNode, type TestNode } from '../support/test-node.js';

const builder = chainOf(6);
const address = encodeAddress(builder.address, NETWORKS.regtest);
const { hash } = builder.blockAt(3);

const offChain = { code: 'invalidated', message: expect.stringContaining('off the chain of 1 peer of 1.') };

const info = (node: TestNode) => node.client.call('get_info', {});
const mine = (node: TestNode, count: number) => node.client.call('generate_blocks', { count, address });
const reaches = (node: TestNode, height: number) =>
  eventually(async () => expect((await info(node)).height).toBe(height));
const heardHeight = async (node: TestNode) => (await node.client.call('get_peers', {})).peers[0]?.height;

async function pair() {
  const other = await startTestNode();
  onTestFinished(other.stop);
  await other.submit(builder.encoded);
  const node = await startTestNode({ addNodes: [other.p2pAddress] });
  onTestFinished(node.stop);
  await reaches(node, 6);
  return { node, other };
}

it('keeps a peer of the other chain, asks it for no block, and catches up once the block is reconsidered', async () => {
  const request = vi.spyOn(Channel.prototype, 'request');
  onTestFinished(() => request.mockRestore());
  const { node, other } = await pair();
  request.mockClear();
  // Both may dial. Each connection is admitted at both of its ends, and costs one request for headers.
  const links = vi.spyOn(PeerSet.prototype, 'admit');
  onTestFinished(() => links.mockRestore());
  const asked = () => request.mock.calls.map(([name]) => name).filter((name) => /header|block/i.test(name));
  expect(await node.client.call('invalidate_block', { hash })).toMatchObject({ height: 2, disconnected: 4 });
  await eventually(async () => {
    expect([await heardHeight(other), asked()[0]]).toEqual([2, 'getHeaders']);
    expect(await info(node)).toMatchObject({ synced: true, status: 'healthy', warnings: [offChain] });
  });
  for (const height of [7, 8]) {
    await mine(other, 1);
    await eventually(async () => expect(await heardHeight(node)).toBe(height));
  }
  // Past the pause after a refusal.
  await new Promise((resolve) => setTimeout(resolve, 3600));
  expect([new Set(asked()), (await info(node)).height]).toEqual([new Set(['getHeaders']), 2]);
  expect(asked().length).toBeLessThanOrEqual(links.mock.calls.length / 2);
  for (const { client } of [node, other]) {
    expect((await client.call('get_bans', {})).bans).toEqual([]);
    expect((await client.call('get_peers', {})).peers).toMatchObject([{ score: 0 }]);
  }

  expect(await node.client.call('reconsider_block', { hash })).toMatchObject({ status: 'main', connected: 4 });
  await reaches(node, 8);
  await eventually(async () => expect((await info(node)).warnings).toEqual([]));
});

it('passes blocks between two nodes that both left a chain, while theirs has less work', async () => {
  const { node, other } = await pair();
  for (const { client } of [node, other]) await client.call('invalidate_block', { hash });
  await mine(other, 2);
  await reaches(node, 4);
  await mine(node, 1);
  await reaches(other, 5);
});
