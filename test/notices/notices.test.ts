import { copyFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { UnreachableError } from '../../src/api/rpc-error.js';
import { COIN } from '../../src/protocol/constants.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { commonSaltOptions, forkOf, mine, nodeAt, reorganise, tap, walletOf } from '../wallet/chain-fixtures.js';
import { miner, password, payee } from '../wallet/fixtures.js';
import { gistOf, secret, serve, startReceiver } from './fixtures.js';

const pay = (wallet, node, address: string, amount = COIN) => wallet.pay(node, { recipients: [{ address, amount }] });

async function scene() {
  const [{ client: node }, payer, shop, receiver] = await Promise.all([
    nodeAt(80),
    walletOf(miner.mnemonic),
    walletOf(),
    startReceiver(),
  ]);
  return { node, payer: payer.wallet, ...shop, receiver, to: { url: receiver.url } };
}

describe('a wallet server that nobody calls', () => {
  it('tells of a payment and its invoice from the mempool to a reversal, and logs nothing of either', async () => {
    const { node, payer, wallet, receiver, to } = await scene();
    const { call, log } = await serve(wallet, node, to);
    const invoice = await call('create_invoice', { amount: COIN, reference: 'order-77', confirmations: 2 });
    expect((await receiver.take(1))[0].invoice).toMatchObject({ id: invoice.id, status: 'open' });

    const { txid } = await pay(payer, node, invoice.address);
    const seen = await receiver.take(2);
    expect(seen.map(gistOf)).toEqual(['transfer pool', 'invoice confirming']);
    expect(seen[0].transfer).toEqual((await call('get_transfers', { pool: true })).pool![0]);
    await mine(node, 2);
    await eventually(() =>
      expect(receiver.accepted().at(-1)!.invoice).toMatchObject({ status: 'paid', received: COIN }),
    );
    expect((await receiver.take(2))[0].transfer).toMatchObject({ txid, type: 'in', height: 81, amount: COIN });

    // The node puts the payment back in its mempool.
    await reorganise(node, 80, 3, payee.address);
    const undone = await receiver.take(2);
    expect(undone[0].transfer).toMatchObject({ txid, height: 0, former_height: 81 });
    expect(undone.at(-1)!.invoice).toMatchObject({ received: 0n });

    expect(new Set(receiver.tries.map(({ notice }) => notice.id)).size).toBe(receiver.tries.length);
    expect(log).toContainEqual(expect.objectContaining({ event: 'wallet.payment_in', status: 'mined' }));
    for (const text of [txid, invoice.address, invoice.id, 'order-77', secret, 'private', `${COIN}`])
      expect(JSON.stringify(log)).not.toContain(text);
  });

  it('tells no history at first, nothing after a rescan, and what commands did while it was down', async () => {
    const { node, receiver, to } = await scene();
    const { wallet, reopen } = await walletOf(miner.mnemonic);
    const first = await serve(wallet, node, to);
    await eventually(() => expect(wallet.state.noticing!.start).toBeUndefined());
    await wallet.use((session) => rescanWallet(session, node, {}));
    await first.stop();

    const alone = await reopen();
    const { txid } = await pay(alone, node, payee.address);
    // A rescan that is stopped leaves the wallet with no coins, until the next scan.
    const stopped = { signal: AbortSignal.abort() };
    await alone.use(async (session) => (session.ledger.reopenFrom(1), session.save()));
    await expect(alone.sync(node, stopped)).rejects.toThrow();
    const { call } = await serve(await reopen(), node, to);
    expect((await receiver.take(1)).map(({ transfer }) => [transfer!.type, transfer!.txid])).toEqual([
      ['pending', txid],
    ]);
    await mine(node, 1);
    await call('get_height', {});
    expect((await receiver.take(1)).map(gistOf)).toEqual(['transfer out']);
  });

  it('tells of a payment that leaves the mempool and of an expiry, but of neither while the node is away', async () => {
    const { node, payer, receiver, to } = await scene();
    let [ahead, serving] = [0, node as { call }];
    const wallet = await Wallet.create({ ...commonSaltOptions(), clock: () => Date.now() + ahead });
    const { call, stop } = await serve(wallet, { call: (...args) => serving.call(...args) }, to);
    const { address } = await call('create_invoice', { amount: 2n * COIN, expires_in: 100 });
    await receiver.take(1);
    const { txid } = await pay(payer, node, address);
    expect((await receiver.take(2)).map(gistOf)).toEqual(['transfer pool', 'invoice underpaid']);

    serving = { call: () => Promise.reject(new UnreachableError('away')) };
    ahead = 200_000;
    await eventually(async () => expect((await call('get_notice_status', {})).held_back).toBe('not-synced'));
    expect(await receiver.take(0)).toEqual([]);
    serving = await forkOf(node, 80);
    const [dropped, expired] = await receiver.take(2);
    expect([dropped.transfer, expired.invoice]).toMatchObject([{ txid, type: 'failed' }, { status: 'expired' }]);
    await stop().then(() => wallet.close());
  });

  it('asks only for the tip while nothing happens, and stores nothing without a URL', async () => {
    const [{ client }, { wallet }] = await Promise.all([nodeAt(3), walletOf()]);
    const node = tap(client);
    const { call, log } = await serve(wallet, node);
    await mine(client, 1, wallet.address);
    await eventually(() => expect(log).toContainEqual(expect.objectContaining({ event: 'wallet.payment_in' })));
    const latest = () => node.requests.slice(-3).map(({ name }) => name);
    await eventually(() => expect(latest()).toEqual(['get_info', 'get_info', 'get_info']));
    expect(await call('get_notice_status', {})).toEqual({ receiver: null, backlog: 0, failures: 0 });
    expect([wallet.state.noticing, wallet.state.tables.toldTransactions.rows]).toEqual([undefined, []]);
  });
});

describe('the queue of notices', () => {
  it('keeps its order past its limit, a refusal and a restart, and reuses no id after a restore', async () => {
    const [{ client: node }, { wallet, options, reopen }, receiver] = await Promise.all([
      nodeAt(3),
      walletOf(),
      startReceiver(),
    ]);
    const to = { url: receiver.url, queueLimit: 2 };
    receiver.answer = 503;
    const first = await serve(wallet, node, to);
    const backup = { ...options, path: `${options.path}.backup` };
    copyFileSync(options.path, backup.path);
    const references = ['a', 'b', 'c', 'd', 'e'];
    for (const reference of references) await first.call('create_invoice', { amount: COIN, reference });
    await eventually(async () =>
      expect(await first.call('get_notice_status', {})).toMatchObject({
        receiver: `http://127.0.0.1:${receiver.port}`,
        backlog: 2,
        held_back: 'queue-full',
        last_failure: { message: 'it answered HTTP 503' },
      }),
    );
    await first.stop();
    expect(first.log.map(({ event }) => event)).toEqual(
      expect.arrayContaining(['wallet.notice_failed', 'wallet.notices_full']),
    );

    receiver.answer = 204;
    const reopened = await reopen();
    const second = await serve(reopened, node, to);
    const told = await receiver.take(5);
    expect(told.map(({ invoice }) => invoice!.reference)).toEqual(references);
    expect(receiver.tries.find(({ isAccepted }) => isAccepted)!.body).toBe(receiver.tries[0].body);
    await eventually(() => expect(reopened.state.tables.notices.rows).toEqual([]));
    await second.stop();

    const restored = await Wallet.open(backup);
    const third = await serve(restored, node, to);
    await third.call('create_invoice', { amount: COIN, reference: 'f' });
    expect(told.map(({ id }) => id)).not.toContain((await receiver.take(1))[0].id);
    await third.stop().then(() => restored.close());
  });

  it.runIf(scaled(false, true))(
    'outlasts a kill between a change and its delivery, and a stop does not wait for the receiver',
    async () => {
      const [node, { wallet, options }, receiver] = await Promise.all([nodeAt(3), walletOf(), startReceiver()]);
      await wallet.close();
      const flags = [
        '--network',
        'regtest',
        '--data-dir',
        tempDir(),
        '--wallet-file',
        options.path,
        '--node',
        node.url,
      ];
      const env = { COINCYNC_WALLET_PASSWORD: password, COINCYNC_NOTIFY_SECRET: secret };
      const start = () =>
        startBinary(['wallet', 'serve', ...flags, '--rpc-bind', '127.0.0.1:0', '--notify-url', receiver.url], { env });
      receiver.answer = () => undefined;
      const killed = start();
      await killed.waitFor(/Wallet is serving/);
      await mine(node.client, 1, wallet.address);
      await eventually(() => expect(receiver.tries).toHaveLength(1));
      await killed.stop('SIGKILL');

      await mine(node.client, 1, wallet.address);
      receiver.answer = (response) => {
        receiver.answer = () => undefined;
        response.end();
      };
      const again = start();
      await eventually(() => expect(receiver.tries).toHaveLength(3));
      const { code, stderr } = await again.stop();
      expect(receiver.tries.map(({ notice }) => notice.transfer!.height)).toEqual([4, 4, 5]);
      expect([code, receiver.tries[1].body]).toEqual([0, receiver.tries[0].body]);
      expect(stderr).not.toMatch(/private|a-secret|within/);
    },
  );
});
