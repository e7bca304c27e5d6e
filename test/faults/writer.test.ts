// The chain's writer, whose thread or process ends at each step of a commit.
import { expect, it } from 'vitest';
import { RPC_ERROR } from '../../src/api/rpc-error.js';
import type { ParsedBlock } from '../../src/protocol/block.js';
import { manyTransfers } from '../chain/large-block.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { dataDirOf } from '../support/data-dir.js';
import { eventually } from '../support/eventually.js';
import { audit, launchNode, type NodeProcess } from './processes.js';

const ALWAYS = 1_000_000;
const orders = { watchThreads: true } as const;
const THREAD_FAILURE = { code: RPC_ERROR.internal, message: expect.stringMatching(/thread failed/) };

const submit = ({ client }: NodeProcess, { bytes }: ParsedBlock) => client.call('submit_block', { block_hex: bytes });

async function nodeAt(height: number, options = {}) {
  const [chain, node] = [new ChainBuilder(), await launchNode(options)];
  for (const block of chain.mine(height)) await submit(node, block);
  return { chain, node };
}

async function despite(node: NodeProcess, where: string, how: string, times: number, work: () => Promise<unknown>) {
  await node.order('doomThreads', { where, how, times });
  await work();
  expect(await node.order('doomThreads', { where, how, times: 0 }), `${where} ${how}`).toBeLessThan(times);
}

async function expectSpent({ client }: NodeProcess, { transactions, header }: ParsedBlock) {
  const nullifiers = transactions.flatMap(({ inputs }) => inputs.map(({ keyImage }) => keyImage));
  const { heights } = await client.call('get_nullifier_heights', { nullifiers });
  expect(heights).toEqual(nullifiers.map(() => header.height));
}

it('a writer that dies is replaced, and its block is stored once or not at all', async () => {
  const { chain, node } = await nodeAt(3, { orders });
  const taken = (block: ParsedBlock) => async () => {
    expect(await submit(node, block)).toMatchObject({ status: 'main' });
    expect((await node.info()).tip_hash).toEqual(block.hash);
  };
  await despite(node, 'Chain.*committing', 'exits', 1, taken(chain.add()));
  await despite(node, 'Chain.*committed', 'throws', ALWAYS, taken(chain.add()));
  const loser = chain.fork().add();
  await submit(node, loser);
  const [side, winner] = chain.mine(2);
  await despite(node, 'Chain.*committed', 'exits', 1, async () =>
    expect(await submit(node, side)).toMatchObject({ status: 'side' }),
  );
  for (const where of ['^start$', 'Chain.*committing']) {
    await despite(node, where, 'exits', ALWAYS, () =>
      expect(submit(node, winner)).rejects.toMatchObject(THREAD_FAILURE),
    );
    expect((await node.info()).tip_hash).toEqual(loser.hash);
  }
  await despite(node, 'Chain.*committed', 'exits', 1, taken(winner));
  expect((await node.stop()).code).toBe(0);
  expect(await audit({ dataDir: node.dataDir })).toBe(chain.height);
});

it('a writer that runs out of heap in a transaction ends the process, with the cause and no loss', async () => {
  const { chain, node } = await nodeAt(2, { orders });
  await node.order('doomThreads', { where: 'Chain.*committing', how: 'runs out of heap', times: 1 });
  await expect(submit(node, chain.add())).rejects.toThrow();
  expect((await node.ended).stderr).toMatch(/writer ran out of memory/);
  const again = await launchNode({ dataDir: node.dataDir });
  expect((await again.info()).height).toBe(2);
  expect(await submit(again, chain.tip)).toMatchObject({ status: 'main' });
});

it("a large block's coins stay spent when its ledger's commit is cut off, by a dying thread or a kill", async () => {
  const chain = new ChainBuilder();
  chain.mine(105);
  const dataDir = await dataDirOf(chain);
  const node = await launchNode({ dataDir: await dataDirOf(chain), orders });
  const first = chain.add({ transfers: manyTransfers(chain) });
  await node.order('doomThreads', { where: 'completeLedger: committing', how: 'exits', times: ALWAYS });
  await submit(node, first);
  const again = chain.next({ transfers: first.transactions.slice(1, 2) });
  await expect(submit(node, again)).rejects.toMatchObject({ rule: 'double-spend' });
  await expectSpent(node, first);
  expect(await node.order('doomThreads', { where: '', how: '', times: 0 })).toBe(ALWAYS - 3);
  await submit(node, chain.add());
  await expectSpent(node, first);
  expect((await node.stop()).code).toBe(0);

  const aimKill = { step: 'completeLedger: committing', skip: 0, fuseMs: 0 };
  const killed = await launchNode({ dataDir, orders: { aimKill } });
  await submit(killed, first).catch(() => undefined);
  await eventually(() => expect(killed.child.signalCode).toBe('SIGKILL'));
  await expectSpent(await launchNode({ dataDir }), first);
});
