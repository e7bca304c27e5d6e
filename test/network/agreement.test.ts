import { expect, it } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import type { Wallet } from '../../src/wallet/wallet.js';
import { startCable } from '../support/cable.js';
import { eventually } from '../support/eventually.js';
import { walletOf } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';
import { allReach, embed, launch, type Launched } from './support.js';

/** A stem that runs into a loop waits for an embargo timer. Even a lone one, of mean 39 s, is within this. */
const EMBARGO_MS = 600_000;

const newWallet = async () => (await walletOf()).wallet;
const isPublicAt = (node: Launched, txid: string, timeout?: number) =>
  eventually(async () => expect((await node.transaction(txid)).in_mempool).toBe(true), timeout);

async function pay(from: Wallet, { client }: Launched, to: Wallet, amount: bigint) {
  await from.sync(client);
  const plan = await from.plan(client, { recipients: [{ address: to.address, amount }] });
  return (await from.send(client, plan)).txid;
}

async function totalOf(wallet: Wallet, { client }: Launched) {
  await wallet.sync(client);
  return wallet.balance().total;
}

it(
  'five nodes in a line converge, and a payment from one end is mined at the other',
  { timeout: EMBARGO_MS + 120_000 },
  async () => {
    const nodes = await Promise.all([embed(), embed(), launch(), embed(), embed()]);
    const [first, , middle, , last] = nodes;
    const [alice, bob] = [await newWallet(), await newWallet()];
    const best = await first.mine(80, alice.address);
    await Promise.all([middle.mine(20, bob.address), last.mine(50, bob.address)]);
    for (const [i, next] of nodes.slice(1).entries()) await nodes[i].dial(next);
    await allReach(nodes, best);

    const txid = await pay(alice, first, bob, 5n * COIN);
    await isPublicAt(last, txid, EMBARGO_MS);
    const tip = await last.mine(1, miner.address);
    await allReach(nodes, tip);
    expect(await first.transaction(txid)).toMatchObject({ height: 81, block_hash: tip });
    expect(await totalOf(bob, middle)).toBe(5n * COIN);
    expect(await Promise.all(nodes.map(async (node) => [(await node.info()).peer_count, await node.bans()]))).toEqual(
      [1, 2, 2, 2, 1].map((count) => [count, []]),
    );
  },
);

it('a partition 100 blocks deep heals, valid payments confirm again, and wallets follow', async () => {
  const nodes = await Promise.all([embed(), embed(), launch(), embed()]);
  const [farWinner, winner, loser, farLoser] = nodes;
  const [alice, bob, lucky, carol] = [await newWallet(), await newWallet(), await newWallet(), await newWallet()];
  const cable = await startCable(winner.p2pAddress);
  await Promise.all([farWinner.dial(winner), loser.dial(cable)]);
  await allReach([farWinner, loser], await winner.mine(80, alice.address));
  cable.cut();
  await loser.hasPeers(0);

  // Alice's coin and ring are from before the cut, and Lucky's coin from after it. With no peer, both fluff at once.
  const kept = await pay(alice, loser, bob, 5n * COIN);
  await isPublicAt(loser, kept);
  await loser.mine(90, lucky.address);
  const lost = await pay(lucky, loser, carol, 7n * COIN);
  await isPublicAt(loser, lost);
  const losingTip = await loser.mine(10, lucky.address);
  await farLoser.dial(loser);
  await farLoser.reaches(losingTip);
  expect([await totalOf(bob, farLoser), await totalOf(carol, farLoser)]).toEqual([5n * COIN, 7n * COIN]);
  const aliceTotal = await totalOf(alice, farLoser);
  expect(await totalOf(lucky, farLoser)).toBeGreaterThan(0n);

  const winningTip = await farWinner.mine(101, miner.address);
  await winner.reaches(winningTip);
  cable.mend();
  await loser.dial(cable);
  await allReach(nodes, winningTip);
  for (const { client } of [loser, farLoser]) {
    const { events } = await client.call('get_chain_events', {});
    expect(events[0]).toMatchObject({ event_type: 'reorg', details: { depth: 100, fork_height: 80 } });
  }
  expect(await totalOf(bob, farLoser)).toBe(0n);

  await isPublicAt(farWinner, kept);
  await allReach(nodes, await farWinner.mine(1, miner.address));
  for (const node of nodes) {
    expect(await node.transaction(kept)).toMatchObject({ height: 182 });
    await expect(node.transaction(lost)).rejects.toThrow('not found');
    expect(await node.bans()).toEqual([]);
  }
  const totals = await Promise.all([alice, bob, lucky, carol].map((wallet) => totalOf(wallet, farLoser)));
  expect(totals).toEqual([aliceTotal, 5n * COIN, 0n, 0n]);
  expect(alice.outgoing).toMatchObject([{ status: { is: 'confirmed', height: 182 } }]);
  expect(lucky.outgoing).toMatchObject([{ status: { is: 'failed' } }]);
});
