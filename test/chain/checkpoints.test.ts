import { expect, it, onTestFinished } from 'vitest';
import { judgingKernels } from '../../src/chain/kernels/judge-kernels.js';
import { checkBranchKeepsCheckpoints } from '../../src/chain/stored-checkpoints.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { atOnce } from '../../src/support/time-slices.js';
import { eventually } from '../support/eventually.js';
import { expectRefusal } from '../support/test-chain.js';
import { startTestNode } from '../support/test-node.js';
import { chainOf, nodeWith } from './support.js';

const main = chainOf(6);
/** Heights 3 to 8. */
const rival = main.fork(2).mine(6);

const fixing = ({ header, hash }) => ({
  ...NETWORKS.regtest,
  checkpoints: { ...NETWORKS.regtest.checkpoints, [header.height]: toHex(hash) },
});

/** The rival's blocks up to height 6 were stored before the file gained its checkpoint. */
async function nodeWithOldRival() {
  const earlier = await nodeWith([...main.blocks, ...rival.slice(0, 4)]);
  await earlier.close();
  return nodeWith([], { dataDir: earlier.dataDir, network: fixing(main.blockAt(4)) });
}

it('lets no branch win that was stored before the checkpoint which it breaks', async () => {
  const node = await nodeWithOldRival();
  const { chain } = node;
  const kernels = atOnce(judgingKernels(chain.store.storedEntry(rival[3].hash), rival.slice(4), NETWORKS.regtest));
  await expectRefusal(node, 'checkpoint', () => chain.takeKernels(kernels));
  for (const block of rival.slice(4)) await expectRefusal(node, 'checkpoint', () => chain.submit(block));
  expect(toHex((await chain.invalidate(main.blockAt(5).hash)).tip.hash)).toBe(toHex(main.blockAt(4).hash));
});

it('holds a branch that ends below a passed checkpoint to it, whatever its work', async () => {
  const { store } = (await nodeWithOldRival()).chain;
  const check = (fork, block) => () => checkBranchKeepsCheckpoints(store, store.entryAt(fork)!, [block.hash]);
  expect(check(2, rival[0])).toThrow('a checkpoint fixes');
  expect(check(4, main.fork(4).mine(1)[0])).not.toThrow();
});

it('keeps nothing against a block for a checkpoint that is later corrected', async () => {
  const first = await nodeWith(main.blocks);
  const [{ dataDir }, { hash }] = [first, main.blockAt(3)];
  await first.chain.invalidate(hash);
  await first.close();

  const misled = await nodeWith([], { dataDir, network: fixing(rival[2]) });
  expect((await misled.chain.reconsider(hash)).tip.header.height).toBe(4);
  await misled.close();

  const corrected = await nodeWith([], { dataDir, network: fixing(main.blockAt(5)) });
  expect((await corrected.chain.reconsider(hash)).tip.header.height).toBe(6);
});

it('does not ban a peer whose file lacks the checkpoint', async () => {
  const other = await startTestNode();
  onTestFinished(other.stop);
  await other.submit(main.encoded);
  const node = await startTestNode({ network: fixing(rival[1]), addNodes: [other.p2pAddress] });
  onTestFinished(node.stop);
  await eventually(async () =>
    expect(JSON.stringify((await node.client.call('get_info', {})).warnings)).toMatch(/refus/i),
  );
  expect((await node.client.call('get_bans', {})).bans).toEqual([]);
  expect((await node.client.call('get_peers', {})).peers).toMatchObject([{ score: 0, height: 6 }]);
});
