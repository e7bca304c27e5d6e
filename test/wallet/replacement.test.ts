import { expect, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { sweepLeftovers } from '../../src/wallet/planning/plan-sweep.js';
import { freezeCoins } from '../../src/wallet/records/outputs.js';
import { planPayments, planSweep } from '../../src/wallet/sending/payments.js';
import { payOnce } from '../../src/wallet/serve/keyed-payment.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { forkOf, mine, nodeAt, sparkNodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, miner, payee } from './fixtures.js';
import { keyed, offer, receivedAtWorst, refusing, to } from './retry-fixtures.js';

test.each([
  [[1n, 2n, 3n], 'rings'],
  [[1n, 3n, 2n], 'rings'],
  [[1n, 3n, 2n], 'Spark'],
])(
  'three payments from one coin that a deep reorganisation removes are each made once, asked as %s, with %s',
  async (order, method) => {
    const { client: old } = await (method === 'rings' ? nodeAt : sparkNodeAt)(80);
    const { wallet } = await walletOf();
    await (await walletOf(miner.mnemonic)).wallet.pay(old, to(50n * COIN, wallet.address));
    await mine(old, 10, miner.address);
    for (const amount of [1n, 2n, 3n]) {
      await keyed(wallet, old, amount * COIN);
      await mine(old, amount < 3n ? 12 : 1, miner.address);
    }
    await wallet.sync(old);
    const node = await forkOf(old, 90);
    await mine(node, 26, miner.address);
    await wallet.sync(node);
    for (const amount of order) {
      expect((await keyed(wallet, node, amount * COIN)).status).toBe('pending');
      await mine(node, 10, miner.address);
    }
    for (const chain of [node, old]) expect(await receivedAtWorst(chain, wallet)).toEqual([COIN, 2n * COIN, 3n * COIN]);
  },
);

test('a payment from an orphaned reward is made again, valid only on the chain that orphaned it', async () => {
  const { client: old } = await nodeAt(80);
  const { wallet } = await walletOf();
  await (await walletOf(miner.mnemonic)).wallet.pay(old, to(200n * COIN, wallet.address));
  await mine(old, 1, miner.address);
  await mine(old, 1, wallet.address);
  await mine(old, 59, miner.address);
  const first = await keyed(wallet, old, COIN);
  expect(wallet.outgoing[0].sent!.origins).toMatchObject([{ rewardHeight: 82 }]);

  const node = await forkOf(old, 81);
  await mine(node, 61, miner.address);
  const second = await keyed(wallet, node, COIN);
  expect([second.status, second.txid === first.txid]).toEqual(['pending', false]);
  const { inputs } = wallet.outgoing[1];
  expect(wallet.state.decoys.get(inputs[0])).toContainEqual(expect.objectContaining({ kind: 'coinbase', index: 81 }));
  await expect(offer(old, wallet, second.txid)).rejects.toMatchObject({ rule: 'unknown-ring-member' });
  for (const chain of [node, old]) expect(await receivedAtWorst(chain, wallet)).toEqual([COIN]);
});

test.each(['spent', 'pinned'])(
  'a retry falls with the payment that took its coin, whose change it has %s',
  async (how) => {
    const { client } = await nodeAt(80);
    const { wallet } = await walletOf(miner.mnemonic);
    // Coins that are no rewards, in whose rings the change can hide.
    await wallet.pay(client, to(5n * COIN, wallet.address));
    await mine(client, 10, miner.address);
    await wallet.sync(client);
    const hosts = wallet.coins.filter(({ kind }) => kind === 'transfer').map(({ publicKey }) => publicKey);
    await wallet.use((session) => freezeCoins(session, { freeze: hosts }));
    await expect(keyed(wallet, refusing(client), COIN)).rejects.toThrow('refused');
    const rival = await wallet.pay(client, to(140n * COIN, (await walletOf()).wallet.address));
    await mine(client, 9, miner.address);
    await expect(keyed(wallet, client, COIN)).rejects.toThrow('A safe retry can go in block 101');
    await mine(client, 1, miner.address);
    const change = wallet.coins.find(({ txid }) => txid === rival.txid)!.publicKey;
    await wallet.use((session) => freezeCoins(session, { thaw: hosts }));
    if (how === 'pinned') await wallet.use((session) => freezeCoins(session, { freeze: [change] }));
    // The command line's "same payment again" takes the same way.
    expect(await wallet.plan(client, to(COIN))).toMatchObject({ retries: wallet.outgoing[1].txid, repeats: undefined });
    const retry = await keyed(wallet, client, COIN);
    expect(wallet.outgoing[3].inputs.includes(change)).toBe(how === 'spent');
    expect(wallet.outgoing[3].inputs.some((input) => hosts.includes(input))).toBe(how === 'pinned');

    const other = await forkOf(client, 90);
    await offer(other, wallet, wallet.outgoing[1].txid);
    await mine(other, 12, miner.address);
    await expect(offer(other, wallet, retry.txid)).rejects.toMatchObject({ rule: 'unknown-ring-member' });
    for (const chain of [client, other]) expect(await receivedAtWorst(chain, wallet)).toEqual([COIN]);
    expect(await keyed(wallet, other, COIN)).toMatchObject({ txid: wallet.outgoing[1].txid, status: 'confirmed' });
  },
);

test("no retry is made while a stranger's payment could bring the first attempt back, and one is once it has", async () => {
  const { client } = await nodeAt(80);
  const [{ wallet }, { wallet: stranger }] = [await walletOf(), await walletOf(miner.mnemonic)];
  await stranger.pay(client, to(100n * COIN, wallet.address));
  await mine(client, 1, miner.address);
  const { txid } = await stranger.pay(client, to(50n * COIN, wallet.address));
  await mine(client, 10, miner.address);
  await keyed(wallet, client, COIN);
  const node = await forkOf(client, 81);
  await mine(node, 12, miner.address);
  await expect(keyed(wallet, node, COIN)).rejects.toThrow('Nothing in this wallet can rule it out');
  await offer(node, stranger, txid);
  await mine(node, 10, miner.address);
  await keyed(wallet, node, COIN);
  expect(await receivedAtWorst(node, wallet)).toEqual([COIN]);
});

test('a copy of the wallet, view-only too, passes over a coin that is being spent, and asks what any wallet asks', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  await wallet.pay(client, to(COIN));
  const passedOver = [{ publicKey: wallet.outgoing[0].inputs[0] }];
  const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
  expect(await viewer.plan(client, to(COIN)).finally(() => viewer.close())).toMatchObject({ passedOver });

  const { wallet: copy } = await walletOf(miner.mnemonic);
  const [owner, stranger] = [tap(client), tap(client)];
  const plan = await copy.plan(owner, to(2n * COIN));
  await expect((await walletOf()).wallet.plan(stranger, to(COIN))).rejects.toThrow('Not enough money');
  expect(owner.requests).toEqual(stranger.requests);
  const sweeps = await copy.use((session) => planSweep(session, client, {}));
  expect([sweeps[0].inputs.length, sweepLeftovers(copy.state, {}, sweeps).dust]).toEqual([20, []]);
  await expect(copy.plan(client, to(20n * 143n * COIN))).rejects.toThrow('Another copy of this wallet is spending 143');
  await copy.send(client, plan);
  expect((await client.call('get_mempool_info', {})).size).toBe(2);
});

test('a retry does not name its own change alone, as a ring of rewards that held it would', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  await expect(keyed(wallet, refusing(client), COIN)).rejects.toThrow('refused');
  const rival = await wallet.pay(client, to(140n * COIN, (await walletOf()).wallet.address));
  await mine(client, 10, miner.address);
  await wallet.sync(client);
  const change = wallet.coins.find(({ txid }) => txid === rival.txid)!;
  await wallet.use((session) => freezeCoins(session, { freeze: [change.publicKey] }));
  const node = tap(client);
  const outcome = await keyed(wallet, node, COIN).catch((error: unknown) => error);
  expect(JSON.stringify(node.requests)).not.toContain(`"kind":"transfer","indices":[${change.globalIndex}]`);
  expect(String(outcome)).toContain('A safe retry needs a coin that is frozen');
});

test('a failed payment whose lock has since passed is still made', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const recipients = [{ address: payee.address, amount: COIN, lockHeight: 82n }];
  const pay = (node: NodeLink) =>
    wallet.use((session) =>
      payOnce(session, node, {
        key: 'locked',
        isSameAs: () => true,
        plan: () => planPayments(session, node, { recipients }),
        signal: new AbortController().signal,
      }),
    );
  await expect(pay(refusing(client))).rejects.toThrow('refused');
  await mine(client, 3, miner.address);
  expect(await pay(client)).toMatchObject([{ status: 'pending' }]);
});
