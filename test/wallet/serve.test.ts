import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runBinary, runJson, startBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { miner, network, payee } from './fixtures.js';

const token = 'a-token-for-the-tests';
const stops: (() => unknown)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function serve(wallet, node) {
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  const client = new WalletClient({ network, url: server.url, token });
  const stop = () => (client.close(), server.close());
  stops.push(stop);
  return { call: client.call.bind(client) as WalletClient['call'], url: server.url, stop };
}

async function funded(meddling = {}) {
  const { client: node } = await nodeAt(80);
  const opened = await walletOf(miner.mnemonic);
  return { node, ...opened, payer: await serve(opened.wallet, tap(node, meddling)) };
}

const order = (idempotency_key?: string, amount = COIN) => ({
  destinations: [{ address: payee.address, amount }],
  idempotency_key,
});
const poolSize = async (node) => (await node.call('get_mempool_info', {})).size;

describe('transfer', () => {
  it('pays once for a key, across concurrent calls and a restart, and never picks a coin twice', async () => {
    const { node, payer, reopen } = await funded();
    const sent = await Promise.all(['a', 'a', 'b', undefined, 'a'].map((key) => payer.call('transfer', order(key))));
    expect([new Set(sent.map(({ tx_hash }) => tx_hash)).size, await poolSize(node)]).toEqual([3, 3]);
    await payer.stop();
    await mine(node, 1);
    const again = await serve(await reopen(), node);
    expect(await again.call('transfer', order('a'))).toEqual({ ...sent[0], status_list: ['confirmed'] });
    await expect(again.call('transfer', order('a', 2n))).rejects.toMatchObject({ code: -100 });
    expect(await poolSize(node)).toBe(0);
  });

  it("answers with the payment when the node's reply is lost", async () => {
    const lost = (ask) => ask().then(() => Promise.reject(new UnreachableError('lost')));
    const { node, payer } = await funded({ send_raw_transaction: lost });
    const first = await payer.call('transfer', order('a'));
    expect([first.status_list, await payer.call('transfer', order('a')), await poolSize(node)]).toEqual([
      ['pending'],
      first,
      1,
    ]);
  });

  it('tries a refused payment again from the same coins', async () => {
    let refusals = 1;
    const refuse = (ask) => (refusals-- > 0 ? Promise.reject(new RpcError(-32002, 'no', 'ring-signature')) : ask());
    const { node, payer, wallet } = await funded({ send_raw_transaction: refuse });
    await expect(payer.call('transfer', order('a'))).rejects.toMatchObject({ code: -4 });
    const { tx_hash } = await payer.call('transfer', order('a'));
    const [failed, retry] = wallet.outgoing;
    expect([retry.txid, retry.inputs, await poolSize(node)]).toEqual([tx_hash, failed.inputs, 1]);
    expect((await payer.call('transfer', order('a'))).tx_hash).toBe(tx_hash);
  });

  it('holds back a retry from other coins while a reorganisation could bring the first attempt back', async () => {
    let refusals = 1;
    const refuse = (ask) => (refusals-- > 0 ? Promise.reject(new RpcError(-32002, 'no', 'ring-signature')) : ask());
    const { node, payer, wallet } = await funded({ send_raw_transaction: refuse });
    await expect(payer.call('transfer', order('a'))).rejects.toMatchObject({ code: -4 });
    await payer.call('transfer', order('b'));
    expect(wallet.outgoing[1].inputs).toEqual(wallet.outgoing[0].inputs);
    await mine(node, 9);
    await expect(payer.call('transfer', order('a'))).rejects.toThrow('could confirm beside it');
    expect(await poolSize(node)).toBe(0);
    await mine(node, 1);
    expect((await payer.call('transfer', order('a'))).status_list).toEqual(['pending']);
  });

  it('knows a repeat whose address has invisible marks, and a sweep under another lock for none', async () => {
    const { payer } = await funded();
    const address = `\u200e${payee.address}`;
    const pasted = { destinations: [{ address, amount: COIN }], idempotency_key: 'a' };
    const sent = await payer.call('transfer', pasted);
    expect(await payer.call('transfer', pasted)).toEqual(sent);
    const sweep = { address, idempotency_key: 'b' };
    const swept = await payer.call('sweep_all', sweep);
    expect(await payer.call('sweep_all', sweep)).toEqual(swept);
    await expect(payer.call('sweep_all', { ...sweep, unlock_time: 500n })).rejects.toMatchObject({ code: -100 });
  });

  it.each([
    [order('a', 10n ** 19n), -17],
    [order('a', 10_000n * COIN), -37],
    [order('a', 0n), -32602],
    [{ destinations: [{ address: 'tCYNC1', amount: 1n }] }, -32602],
  ])('refuses what cannot be paid, and sends nothing', async (params, code) => {
    const { node, payer } = await funded();
    await expect(payer.call('transfer', params)).rejects.toMatchObject({ code });
    expect(await poolSize(node)).toBe(0);
  });
});

it('a shop sees a payment in the pool, then received, and a time-locked one only when its lock ends', async () => {
  const { node, payer } = await funded();
  const shop = await serve((await walletOf()).wallet, node);
  const { address } = await shop.call('create_address', { label: 'order 7' });
  const { uri } = await payer.call('parse_uri', await shop.call('make_uri', { address, amount: COIN, memo: 'a & b' }));
  await payer.call('transfer', { destinations: [uri] });
  const locked = await payer.call('transfer', { destinations: [{ address, amount: 5n * COIN }], unlock_time: 100n });

  const plain = { amount: COIN, memo: 'a & b', label: 'order 7', address, subaddr_index: { major: 0, minor: 1 } };
  expect(await shop.call('get_transfers', {})).toMatchObject({
    in: [],
    pool: [plain],
    locked: [{ amount: 5n * COIN }],
  });
  await mine(node, 18);
  expect(await shop.call('get_transfers', {})).toMatchObject({ in: [plain], pool: [], locked: [{ height: 81 }] });
  expect(await shop.call('get_balance', {})).toMatchObject({ balance: COIN, time_locked: 5n * COIN, height: 98 });
  expect((await shop.call('get_transfer_by_txid', { txid: locked.tx_hash })).transfer.type).toBe('locked');
  await mine(node, 1);
  expect((await shop.call('get_transfers', { in: true, min_height: 98 })).in).toMatchObject([{ txid: locked.tx_hash }]);
  expect((await shop.call('get_address', {})).addresses).toMatchObject([{ used: false }, { address, used: true }]);

  const swept = await shop.call('sweep_all', { address: payee.address, idempotency_key: 'sweep' });
  expect(swept.amount + swept.fee).toBe(6n * COIN);
  expect(await shop.call('sweep_all', { address: payee.address, idempotency_key: 'sweep' })).toEqual(swept);
});

it('a restored wallet hands out no address that has been paid, or warns that it cannot know', async () => {
  const { client: node } = await nodeAt(1);
  const { wallet } = await walletOf();
  const { address: paid } = await (await serve(wallet, node)).call('create_address', {});
  const [early, blind] = [(await walletOf(wallet.mnemonic)).wallet, (await walletOf(wallet.mnemonic)).wallet];
  const shop = await serve(early, node);
  await shop.call('get_height', {});
  await mine(node, 1, paid);
  const made = await shop.call('create_address', {});
  expect(made).toMatchObject({ address_index: 2, warning: expect.not.stringContaining('paid before') });

  const away = tap(node, { get_info: () => Promise.reject(new UnreachableError('away')) });
  expect(await (await serve(blind, away)).call('create_address', {})).toMatchObject({
    address: paid,
    warning: expect.stringContaining('may have been paid before'),
  });
});

it('a time-locked gain is not received, even from a transaction that spends a coin of ours', async () => {
  const { node, payer, wallet } = await funded();
  const address = wallet.address;
  await payer.call('transfer', { destinations: [{ address, amount: COIN }] });
  await mine(node, 10);
  // This copy sees the two coins of that payment, and none of the mined ones.
  const late = await serve((await walletOf(miner.mnemonic, 81)).wallet, node);
  const { tx_hash: txid } = await payer.call('sweep_all', { address, unlock_time: 200n });
  await mine(node, 1);
  const lists = await late.call('get_transfers', { min_height: 90 });
  expect(lists).toMatchObject({ in: [], locked: [{ txid, unlock_time: 200n }] });
});

it('get_transfers gives what is known when the node goes away between its blocks and its mempool', async () => {
  const { payer } = await funded({ get_mempool_scan: () => Promise.reject(new UnreachableError('gone')) });
  const lists = await payer.call('get_transfers', { in: true, pool: true });
  expect([lists.synced, lists.height, lists.pool, lists.in!.length > 0]).toEqual([false, 80, [], true]);
});

it('the command serves on loopback behind a token that it never shows, and outlives its node', async () => {
  const node = await nodeAt(5);
  const dataDir = tempDir();
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_DATA_DIR: dataDir, COINCYNC_WALLET_PASSWORD: 'a test password' };
  await runJson(['wallet', 'create'], { env });
  expect(await runBinary(['wallet', 'serve', '--rpc-bind', '0.0.0.0:0'], { env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('loopback alone'),
  });
  const server = startBinary(['wallet', 'serve', '--rpc-bind', '127.0.0.1:0', '--node', node.url], { env });
  const url = `127.0.0.1:${(await server.waitFor(/serving on port (\d+)/))[1]}`;
  const tokenFile = join(dataDir, 'wallets', 'regtest.token');
  const made = readFileSync(tokenFile, 'utf8').trim();
  const [client, stranger] = [made, token].map((each) => new WalletClient({ network, url, token: each }));
  stops.push(() => [client.close(), stranger.close()]);

  await expect(stranger.call('get_balance', {})).rejects.toThrow('refused us');
  expect(await client.call('get_height', {})).toEqual({ height: 5, synced: true, checked: expect.any(Object) });
  await node.stop();
  expect(await client.call('get_height', {})).toEqual({
    height: 5,
    synced: false,
    warnings: [{ code: 'node-unreachable', message: expect.stringContaining('node') }],
  });
  await expect(client.call('transfer', order())).rejects.toMatchObject({ code: -38 });
  const { code, stderr } = await server.stop();
  expect([code, stderr.includes(made), statSync(tokenFile).mode & 0o777]).toEqual([0, false, 0o600]);
});
