import { expect, test, vi } from 'vitest';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { COIN } from '../../src/protocol/constants.js';
import { toHex } from '../../src/support/bytes.js';
import { markReported } from '../../src/wallet/planning/attempts.js';
import { PartlySentError } from '../../src/wallet/syncing/broadcast.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { freezeCoins } from '../../src/wallet/records/outputs.js';
import { planPayments, planRetry, planSweep, receiptsFor, sendPlans } from '../../src/wallet/sending/payments.js';
import type { Recipient } from '../../src/wallet/planning/plan.js';
import type { Wallet } from '../../src/wallet/wallet.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { miner, payee } from './fixtures.js';

const many = (count: number, from = COIN) =>
  Array.from({ length: count }, (_, i) => ({ address: payee.address, amount: from + BigInt(i) }));
const refuse = () => Promise.reject(new RpcError(RPC_ERROR.transactionRefused, 'full', 'mempool-full'));
const statuses = (wallet: Wallet) => wallet.outgoing.map(({ status }) => status.is);

async function richMiner(moreBlocks = 0) {
  const { client } = await nodeAt(80);
  if (moreBlocks > 0) await mine(client, moreBlocks, miner.address);
  const file = await walletOf(miner.mnemonic);
  return { client, ...file };
}

/** What `wallet send --yes` does. */
const command = (wallet: Wallet, node: NodeLink, recipients: Recipient[], print = () => {}) =>
  wallet.use(async (session) => {
    const plans = await planPayments(session, node, { recipients });
    if (plans.some(({ repeats }) => repeats)) return 'a repeat';
    const receipts = await sendPlans(session, node, plans, { awaitsReport: true });
    print();
    markReported(
      session.state,
      receipts.map(({ txid }) => txid),
    );
    await session.save();
    return 'sent';
  });

const retry = (wallet: Wallet, node: NodeLink, txid: string) =>
  wallet.use(async (session) => sendPlans(session, node, await planRetry(session, node, { txid, priority: 20 })));

async function amountsReceived(node: NodeLink) {
  const { wallet } = await walletOf(payee.mnemonic);
  await wallet.sync(node);
  return wallet.coins
    .filter(({ kind }) => kind === 'transfer')
    .map(({ amount }) => amount)
    .sort();
}

test('a crash before or after any write or request of a batch, and the same command again, pays everyone once', async () => {
  const { client, wallet: first, reopen } = await richMiner(30);
  let wallet = first;
  const expected: bigint[] = [];
  let point = 0;
  for (let isPrinted = false; !isPrinted; point++) {
    const recipients = many(16, COIN + BigInt(100 * point));
    expected.push(...recipients.map(({ amount }) => amount));
    await wallet.sync(client);
    let steps = 0;
    // Once dead, the process writes and sends nothing more.
    const step = () => {
      if (steps++ >= point) throw new Error('crash');
    };
    const mortal = async <T>(act: () => Promise<T>) => {
      step();
      const result = await act();
      step();
      return result;
    };
    const file = await wallet.use((session) => session.file);
    const save = file.save.bind(file);
    vi.spyOn(file, 'save').mockImplementation(() => mortal(save));
    const node = tap(client, { get_outputs: mortal, send_raw_transaction: mortal });
    const print = () => {
      step();
      isPrinted = true;
    };
    await expect(command(wallet, node, recipients, print)).rejects.toThrow();

    wallet = await reopen();
    const isSent = (await command(wallet, client, recipients)) === 'sent';
    await mine(client, 1, miner.address);
    if (!isSent) expect(await command(wallet, client, recipients)).toBe('a repeat');
  }
  expect(point).toBeGreaterThan(10);
  expect(await amountsReceived(client)).toEqual(expected.sort());
  const { wallet: restored } = await walletOf(miner.mnemonic);
  await Promise.all([restored.sync(client), wallet.sync(client)]);
  expect(wallet.balance()).toEqual(restored.balance());
}, 180_000);

test('a batch that is refused in part is not sent again whole, and its retry is made once', async () => {
  const { client, wallet } = await richMiner();
  let calls = 0;
  const node = tap(client, { send_raw_transaction: (ask) => (calls++ === 0 ? refuse() : ask()) });
  await expect(command(wallet, node, many(17))).rejects.toThrow(PartlySentError);
  await mine(client, 1);
  expect(await command(wallet, client, many(17))).toBe('a repeat');
  const [refused] = wallet.outgoing;
  await retry(wallet, client, refused.txid.slice(0, 8));
  expect(wallet.outgoing[2].inputs).toEqual(refused.inputs);
  await mine(client, 1);
  await expect(retry(wallet, client, refused.txid)).rejects.toThrow('has been made');
  expect(await amountsReceived(client)).toEqual(many(17).map(({ amount }) => amount));
});

test('a retry leaves the first attempt pending if the node holds it, and is not repeated if that one wins', async () => {
  const { client, wallet } = await richMiner();
  await command(wallet, client, many(1));
  const { total } = wallet.balance();
  const { txid } = wallet.outgoing[0];
  await expect(retry(wallet, client, txid)).rejects.toThrow(`${txid}, stays pending`);
  expect([statuses(wallet), wallet.balance().total]).toEqual([['pending', 'failed'], total]);

  await retry(wallet, tap(client, { send_raw_transaction: () => Promise.resolve({}) }), txid);
  expect(statuses(wallet)).toEqual(['failed', 'failed', 'pending']);
  await mine(client, 1);
  const { setBack } = await wallet.sync(client);
  expect(setBack).toMatchObject([{ status: { reason: expect.stringContaining('do not send it again') } }]);
  expect(await command(wallet, client, many(1))).toBe('a repeat');
  expect(await amountsReceived(client)).toEqual([COIN]);
});

test('a dropped payment is reported and broadcast again, but not while it may be in its stem phase', async () => {
  const { client, wallet } = await richMiner();
  const { txid } = await wallet.pay(tap(client, { send_raw_transaction: () => Promise.resolve({}) }), {
    recipients: many(1),
  });
  const amongPeers = tap(client, { get_sync_status: async (ask) => ({ ...((await ask()) as object), peers: 3 }) });
  await wallet.sync(amongPeers);
  expect(amongPeers.paramsOf('send_raw_transaction')).toEqual([]);
  expect((await wallet.sync(client)).rebroadcasts).toEqual([{ txid, problem: undefined }]);
  expect((await wallet.sync(client)).rebroadcasts).toEqual([]);
});

test('an idempotency key pays once, across a restart', async () => {
  const { client, wallet, reopen } = await richMiner();
  const pay = (from: Wallet) =>
    from.use(async (session) =>
      sendPlans(session, client, await planPayments(session, client, { recipients: many(1) }), { idempotencyKey: 'k' }),
    );
  const receipts = await pay(wallet);
  const restarted = await reopen();
  expect([await pay(restarted), receiptsFor(restarted.state, 'k')]).toEqual([receipts, receipts]);
  expect(restarted.outgoing).toHaveLength(1);
});

test('a frozen coin outlasts a rescan, stays out of a sweep and is named in a shortfall', async () => {
  const { client, wallet } = await richMiner();
  await wallet.sync(client);
  const { publicKey } = wallet.coins[0];
  await wallet.use(async (session) => {
    await freezeCoins(session, { freeze: [publicKey.slice(0, 8).toUpperCase()] });
    session.ledger.rewind(0);
  });
  const [plan] = await wallet.use((session) => planSweep(session, client, { address: payee.address }));
  expect(plan.inputs.map((coin) => coin.publicKey)).not.toContain(publicKey);
  await expect(wallet.plan(client, { recipients: many(1, wallet.balance().total - COIN) })).rejects.toMatchObject({
    shortfall: 'frozen',
    message: expect.stringContaining(publicKey.slice(0, 16)),
  });
  await wallet.send(client, plan);
  await mine(client, 1);
  expect([await amountsReceived(client), plan.change.amount]).toEqual([[20n * 143n * COIN - plan.fee], 0n]);
});

test('no request of a sync or a send singles out a real input, a key image or a txid of ours', async () => {
  const { client, wallet } = await richMiner(200);
  const node = tap(client);
  await command(wallet, node, many(1, 200n * COIN));
  await wallet.sync(node);
  await mine(client, 1);
  await wallet.sync(node);
  expect(statuses(wallet)).toEqual(['confirmed']);

  const { inputs, txid } = wallet.outgoing[0];
  const text = (params: unknown) =>
    JSON.stringify(params, function (this: Record<string, unknown>, key, value) {
      return this[key] instanceof Uint8Array ? toHex(this[key]) : value;
    });
  expect(node.paramsOf('send_raw_transaction')).toHaveLength(1);
  const others = node.requests.filter(({ name }) => name !== 'send_raw_transaction');
  const secrets = [txid, ...wallet.coins.flatMap((coin) => [coin.publicKey, coin.keyImage!, coin.txid])];
  expect(secrets.filter((secret) => text(others).includes(secret.slice(0, 16)))).toEqual([]);

  const lookups = node.paramsOf('get_outputs') as { indices: number[] }[];
  const real = wallet.coins.filter((coin) => inputs.includes(coin.publicKey)).map((coin) => coin.globalIndex);
  expect(lookups).toHaveLength(1);
  const [{ indices }] = lookups;
  expect(indices).toEqual(expect.arrayContaining(real));
  expect(indices).toEqual(indices.toSorted((a, b) => a - b));
  expect(indices.length).toBeGreaterThan(11 * real.length);

  // Up to the choice of rings, a wallet that owns nothing asks exactly the same.
  const [stranger, owner] = [tap(client), tap(client)];
  await (await walletOf()).wallet.plan(stranger, { recipients: many(1) }).catch(() => undefined);
  await (await walletOf(miner.mnemonic)).wallet.plan(owner, { recipients: many(1) });
  expect(owner.requests).toEqual(stranger.requests);
});
