// What a shop is told: of its orders, of payments that are taken back, and of a node that cannot be relied on.
import { afterEach, describe, expect, it } from 'vitest';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { createSubaddress, mayRepeatAddresses } from '../../src/wallet/addresses/subaddresses.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, reorganise, submitAll, tap, walletOf } from './chain-fixtures.js';
import { miner, network, password, payee } from './fixtures.js';

/** The vectors' blocks were made long ago. */
const oldTip = expect.stringContaining('The newest block is');
const token = 'a-token-for-the-tests';
const stops: (() => unknown)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function serve(wallet, node) {
  const log: string[] = [];
  // When a payment is logged depends on the idle scan. test/notices checks those lines.
  const note = (line: string, { event }: { event: string }) =>
    void (['wallet.payment_in', 'wallet.payment_out'].includes(event) || log.push(line));
  const logger = { ...silentLogger, info: note, warn: note };
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger });
  const client = new WalletClient({ network, url: server.url, token });
  const stop = () => (client.close(), server.close());
  stops.push(stop);
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${token}` };
  const post = (body: unknown) => fetch(server.url, { method: 'POST', headers, body: JSON.stringify(body) });
  return { call: client.call.bind(client) as WalletClient['call'], post, log, stop };
}

async function market() {
  const { client: node, url } = await nodeAt(80);
  const [{ wallet: customer }, file] = [await walletOf(miner.mnemonic), await walletOf()];
  const pay = (address: string, ...amounts: bigint[]) =>
    customer.pay(node, { recipients: amounts.map((amount) => ({ address, amount })) });
  return { node, url, customer, pay, ...file };
}

const command = (path: string, url: string, ...args: string[]) =>
  runBinary(['wallet', ...args, '--wallet-file', path, '--node', url, '--data-dir', tempDir()], {
    env: { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password },
  });

describe('an unpaid order', () => {
  it("is not paid by an earlier epoch's payment to the same index", async () => {
    const { node, url, wallet, options, pay } = await market();
    const shop = await serve(wallet, node);
    const old = await shop.call('create_address', {});
    const { txid } = await pay(old.address, COIN);
    await wallet.use(rotateViewKey);
    expect(await shop.call('create_address', {})).toMatchObject({ address_index: 1, key_epoch: 1 });
    expect(await shop.call('get_transfers', { subaddr_indices: [1] })).toMatchObject({ pool: [] });
    await mine(node, 1);

    const paid = async (params) => (await shop.call('get_transfers', { in: true, ...params })).in!.map((t) => t.txid);
    for (const params of [{ subaddr_indices: [1] }, { key_epoch: 1 }]) expect(await paid(params)).toEqual([]);
    for (const params of [{ subaddr_indices: [1], key_epoch: 0 }, { key_epoch: 0 }, {}]) {
      expect(await paid(params)).toEqual([txid]);
    }
    await expect(paid({ key_epoch: 2 })).rejects.toMatchObject({ code: -32602 });
    expect((await shop.call('get_address', { address_index: [1] })).addresses).toMatchObject([{ used: false }]);
    expect((await shop.call('get_address', { address_index: [1], key_epoch: 0 })).addresses).toMatchObject([
      { used: true, address: old.address },
    ]);
    expect((await command(options.path, url, 'history', '--offline')).stdout).toContain('to subaddress 0/1');
  });

  it('is locked until its coin can be spent, and two payments of one transaction are told apart', async () => {
    const { node, wallet, pay } = await market();
    const shop = await serve(wallet, node);
    const { txid } = await pay(wallet.address, COIN, COIN);
    const locks = async () => (await shop.call('get_transfer_by_txid', { txid })).transfers.map((t) => t.locked);
    expect(await locks()).toEqual([true, true]);
    await mine(node, 9);
    expect([await locks(), (await shop.call('get_balance', {})).unlocked_balance]).toEqual([[true, true], 0n]);
    await mine(node, 1);
    expect([await locks(), (await shop.call('get_balance', {})).unlocked_balance]).toEqual([[false, false], 2n * COIN]);
    const { transfers } = await shop.call('get_transfer_by_txid', { txid });
    expect(new Set(transfers.map((t) => t.output_index)).size).toBe(2);
    expect(transfers.map((t) => t.output_index)).toEqual(wallet.coins.map((coin) => coin.outputIndex));

    await mine(node, 1, wallet.address);
    for (const [blocks, locked] of [
      [58, true],
      [1, false],
    ] as const) {
      await mine(node, blocks);
      expect((await shop.call('get_transfers', { min_height: 90 })).in).toMatchObject([{ type: 'block', locked }]);
    }
  });

  it('has its address handed out again only with a warning, until the owner says where to go on', async () => {
    const { node, wallet, pay } = await market();
    const shop = await serve(wallet, node);
    const orders = [];
    for (let i = 0; i < 6; i++) orders.push(await shop.call('create_address', {}));
    expect(orders.map(({ warning }) => warning).join('')).toBe('');
    await pay(orders[1].address, COIN);

    const copy = await walletOf(wallet.mnemonic);
    let restored = await serve(copy.wallet, node);
    const warning = expect.stringContaining('after_index');
    // It passes over the address whose payment is in the mempool.
    expect(await restored.call('create_address', {})).toMatchObject({ address_index: 3, warning });
    expect(restored.log).toEqual([oldTip, warning]);
    await restored.stop();
    restored = await serve(await copy.reopen(), node);
    expect(await restored.call('create_address', {})).toMatchObject({ address_index: 4, warning });
    await expect(restored.call('create_address', { after_index: 10_005 })).rejects.toThrow('more than 10,000');
    const made = [await restored.call('create_address', { after_index: 6 }), await restored.call('create_address', {})];
    expect(made.map((each) => [each.address_index, each.warning])).toEqual([
      [7, undefined],
      [8, undefined],
    ]);

    // To the first file, a payment there shows that another copy is in use.
    await mine(node, 1, made[0].address);
    expect(await shop.call('create_address', {})).toMatchObject({ address_index: 8, warning });
    expect((await restored.call('create_address', {})).warning).toBeUndefined();
  });

  it('is guarded on the command line too, and in a file of format 1 that must have been restored', async () => {
    const { client, url } = await nodeAt(1);
    const { wallet, options } = await walletOf(payee.mnemonic);
    await wallet.sync(client);
    await wallet.close();
    const make = async (...args) => {
      const { stdout, stderr } = await command(options.path, url, 'subaddress', 'new', '--json', ...args);
      return { ...JSON.parse(stdout), stderr };
    };
    const warning = expect.stringContaining('--after');
    expect(await make()).toMatchObject({ index: 1, warning, stderr: warning });
    expect(await make('--after', '40')).toMatchObject({ index: 41, stderr: '' });
    const old = { ...wallet.state, mayRepeatAddresses: undefined };
    expect([1, 2].map((restoreHeight) => mayRepeatAddresses({ ...old, restoreHeight }))).toEqual([false, true]);
  });
});

describe('a reorganisation', () => {
  it('leaves a double-spent payment as reversed, in lists, log and file, until its block comes back', async () => {
    const { node, url, wallet, reopen, options, pay } = await market();
    let shop = await serve(wallet, node);
    const { address } = await shop.call('create_address', { label: 'order 7' });
    const { txid } = await pay(address, COIN);
    await mine(node, 3);
    expect((await shop.call('get_transfers', {})).in).toMatchObject([{ txid, confirmations: 3 }]);

    const blocksOf = async (source) => (await source.call('get_raw_blocks', { start_height: 81 })).blocks;
    const [{ client: first }, { client: rival }] = [await nodeAt(80), await nodeAt(80)];
    await submitAll(first, await blocksOf(node));
    const { wallet: cheat } = await walletOf(miner.mnemonic);
    await cheat.pay(rival, { recipients: [{ address: payee.address, amount: COIN }] });
    await mine(rival, 4);
    await submitAll(node, await blocksOf(rival));

    const entry = { txid, type: 'reversed', amount: COIN, confirmations: 0, locked: true, former_height: 81, address };
    const lists = await shop.call('get_transfers', { min_height: 83, subaddr_indices: [1] });
    expect(lists).toMatchObject({ in: [], pool: [], reversed: [{ ...entry, label: 'order 7' }] });
    expect((await shop.call('get_transfer_by_txid', { txid })).transfer).toMatchObject(entry);
    expect((await shop.call('get_balance', {})).balance).toBe(0n);
    expect(shop.log).toEqual([oldTip, expect.stringContaining('An incoming payment was reversed')]);
    await shop.stop();
    expect(JSON.parse((await command(options.path, url, 'history', '--offline', '--json')).stdout)).toMatchObject([
      { txid, status: 'reversed', height: null, former_height: 81, effect: '0', balance: '0', locked: true },
    ]);

    shop = await serve(await reopen(), node);
    await mine(first, 2);
    await submitAll(node, await blocksOf(first));
    expect(await shop.call('get_transfers', {})).toMatchObject({ in: [{ txid, confirmations: 5 }], reversed: [] });
    expect(shop.log).toEqual([expect.stringContaining('in a block again')]);
  });

  it('shows a payment that is back in the mempool once, as pending, and reverses no change', async () => {
    const { node, wallet, customer, pay } = await market();
    const shop = await serve(wallet, node);
    const { txid } = await pay(wallet.address, COIN);
    await mine(node, 1);
    await Promise.all([wallet.sync(node), customer.sync(node)]);
    await reorganise(node, 80, 2, payee.address);
    expect(await shop.call('get_transfers', {})).toMatchObject({ pool: [{ txid, former_height: 81 }], reversed: [] });
    expect((await shop.call('get_transfers', { reversed: true })).reversed).toEqual([]);
    expect((await customer.sync(node)).reversed).toEqual([]);
  });

  it('reverses an orphaned reward and says so once, where a rescan reverses nothing', async () => {
    const { client: node, url } = await nodeAt(5);
    const { wallet, options, reopen } = await walletOf();
    await mine(node, 2, wallet.address);
    await wallet.sync(node);
    const gone = tap(node, { get_scan_batch: () => Promise.reject(new Error('gone')) });
    await expect(wallet.use((session) => rescanWallet(session, gone, {}))).rejects.toThrow('gone');
    expect((await wallet.sync((await nodeAt(3)).client)).reversed).toEqual([]);
    expect(await wallet.sync(node)).toMatchObject({ reversed: [], returned: [] });
    expect(wallet.state.departed).toBeUndefined();

    await wallet.close();
    await reorganise(node, 6, 2, payee.address);
    const { stdout, stderr } = await command(options.path, url, 'history');
    expect(stderr).toMatch(/The mined reward \w{64}, of .* was reversed: block 7 has left the chain/);
    expect(stdout).toMatch(/reversed .*\n {2}not paid: a reorganisation removed block 7/);
    const again = await reopen();
    expect(await again.use((session) => rescanWallet(session, node, {}))).toMatchObject({ reversed: [], returned: [] });
    expect(
      historyOf(again)
        .map(({ status }) => status)
        .sort(),
    ).toEqual(['confirmed', 'reversed']);
    expect(historyOf(again).at(-1)?.balance).toBe(again.balance().total);
  });

  it('reverses a gain that a late copy had shown as received', async () => {
    const { node, customer, pay } = await market();
    const { address } = await customer.use((session) => createSubaddress(session));
    await pay(address, COIN);
    await mine(node, 10);
    const { wallet: late } = await walletOf(miner.mnemonic, 81);
    const payer = await serve(customer, node);
    const { tx_hash: txid } = await payer.call('sweep_all', { address: customer.address });
    await mine(node, 1);
    await late.sync(node);
    const gains = () => historyOf(late).filter((entry) => entry.txid === txid && entry.direction === 'in');
    const [{ amount }] = gains();
    await reorganise(node, 90, 2, payee.address);
    await late.sync(node);
    expect(gains()).toMatchObject([{ amount, status: 'reversed' }]);
  });
});

it('a request with no id is answered unless it only reads, alone or in a batch', async () => {
  const { node, customer } = await market();
  const { post } = await serve(customer, node);
  const request = (method: string, params = {}) => ({ jsonrpc: '2.0', method, params });
  const transfer = (amount: number) => request('transfer', { destinations: [{ address: payee.address, amount }] });
  expect(await (await post(transfer(1e12))).json()).toMatchObject({ id: null, result: { status_list: ['pending'] } });
  expect((await post(request('get_height'))).status).toBe(204);
  const batch = [transfer(0), request('get_height'), request('create_address'), request('sweep_all'), request('pay')];
  expect(await (await post(batch)).json()).toMatchObject([
    { id: null, error: { code: -32602 } },
    { id: null, result: { address_index: 1 } },
    { id: null, error: { code: -32602 } },
    { id: null, error: { code: -32601 } },
  ]);
  expect((await node.call('get_mempool_info', {})).size).toBe(1);
});

describe('synced', () => {
  it('is false, with the reason, once the node has lost its peer, and it still gets pending payments', async () => {
    const { customer, pay } = await market();
    const { txid } = await pay(payee.address, COIN);
    const [{ client: node, url }, peer] = [await nodeAt(80), await nodeAt(0)];
    const fresh = await walletOf();
    const shop = await serve(fresh.wallet, node);
    expect(await shop.call('get_height', {})).toEqual({ height: 80, synced: true, checked: expect.any(Object) });
    const hasPeers = async (count) => expect((await node.call('get_sync_status', {})).peers).toBe(count);
    await node.call('add_peer', { address: peer.p2pAddress });
    await eventually(() => hasPeers(1));
    await peer.stop();
    await eventually(() => hasPeers(0));

    const cutOff = { synced: false, warnings: [{ code: 'cut-off', message: expect.stringContaining('no peer') }] };
    for (const method of ['get_height', 'get_balance', 'get_transfers'] as const) {
      expect(await shop.call(method, {})).toMatchObject(cutOff);
    }
    expect(shop.log).toEqual([oldTip, expect.stringMatching(/not synced.*no peer/)]);
    expect(await customer.sync(node)).toMatchObject({ isSynced: false, rebroadcasts: [{ txid, problem: undefined }] });

    await shop.stop();
    await fresh.wallet.close();
    const run = (...args) => command(fresh.options.path, url, ...args);
    expect(JSON.parse((await run('balance', '--json')).stdout)).toMatchObject(cutOff);
    expect((await run('history')).stderr).toMatch(/not final.*no peer/);
    expect(await run('view-key', 'rotate')).toMatchObject({ code: 1, stderr: expect.stringContaining('not rotated') });
  });

  it('follows each code, a node that lists none, and one that is behind the wallet', async () => {
    const { client: node } = await nodeAt(3);
    const { wallet } = await walletOf();
    const doubts = async (said, source = node) => {
      const link = tap(source, { get_info: async (ask) => ({ ...((await ask()) as object), ...said }) });
      const report = await wallet.sync(link);
      expect(report.isSynced).toBe(report.doubts.length === 0);
      return report.doubts.map(({ code }) => code);
    };
    for (const code of ['stalled', 'clock-behind', 'behind', 'yet-to-come']) {
      expect(await doubts({ warnings: [{ code, message: '' }] })).toEqual([code]);
    }
    for (const code of ['alone', 'low-disk']) expect(await doubts({ warnings: [{ code, message: '' }] })).toEqual([]);
    expect(await doubts({ warnings: undefined })).toEqual([]);
    expect(await doubts({ warnings: undefined, synced: false })).toEqual(['syncing']);
    expect(await doubts({}, (await nodeAt(1)).client)).toEqual(['behind-wallet']);
  });
});
