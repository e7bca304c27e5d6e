import { request } from 'node:http';
import { createRequire } from 'node:module';
import { afterEach, expect, test, vi } from 'vitest';
import { RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { MAX_LISTED } from '../../src/api/wallet-methods.js';
import { COIN } from '../../src/protocol/constants.js';
import { decodeTransaction } from '../../src/protocol/transaction.js';
import { fromHex } from '../../src/support/bytes.js';
import { silentLogger } from '../../src/support/logger.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { indexOf } from '../../src/wallet/monero/indices.js';
import { serveMonero } from '../../src/wallet/monero/server.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { mine, nodeAt, reorganise, sparkNodeAt, tap, walletOf } from '../wallet/chain-fixtures.js';
import { miner, payee } from '../wallet/fixtures.js';
import { moneroClient, postWithDigest } from './client.js';

const token = 'a-token-for-the-tests';
const bind = { host: '127.0.0.1', port: 0 };
const CYNC = Number(COIN);
const stops: (() => unknown)[] = [];
afterEach(() => Promise.all(stops.splice(0).map((stop) => stop())));

async function serve(wallet, node) {
  const alongside = (served) => serveMonero(served, bind, token);
  const server = await serveWallet({ wallet, node, token, bind, logger: silentLogger, alongside });
  stops.push(server.close);
  const { url } = server.alongside!;
  return { url, call: moneroClient(url, token), stop: server.close };
}

async function funded(meddling = {}, start = nodeAt) {
  const { client: node } = await start(80);
  const opened = await walletOf(miner.mnemonic);
  return { node, ...opened, ...(await serve(opened.wallet, tap(node, meddling))) };
}

const to = (address = payee.address, amount: unknown = CYNC) => ({ destinations: [{ address, amount }] });
const held = { ...to(), do_not_relay: true, get_tx_metadata: true, get_tx_hex: true };
const poolSize = async (node) => (await node.call('get_mempool_info', {})).size;
const codeOf = (call: Promise<unknown>) =>
  call.then(
    () => 'no error',
    ({ code }) => code,
  );

test('monero-ts, unchanged, syncs, reads, makes an address, lists payments and sends', async () => {
  const { connectToWalletRpc } = createRequire(import.meta.url)('monero-ts');
  // It says so whenever an answer has a field that Monero's has not.
  const complaints = vi.spyOn(console, 'log');
  const { node, url, wallet } = await funded();
  const shopUrl = (await serve((await walletOf()).wallet, node)).url;
  const [payer, shop] = await Promise.all([url, shopUrl].map((each) => connectToWalletRpc(each, 'anyone', token)));

  await payer.sync();
  const { total, unlocked } = wallet.balance();
  expect([await payer.getHeight(), await payer.getBalance(), await payer.getUnlockedBalance()]).toEqual([
    81,
    total,
    unlocked,
  ]);
  expect(await payer.getPrimaryAddress()).toBe(miner.address);
  const order = await shop.createSubaddress(0, 'Order 1');
  const address = order.getAddress();
  expect((await shop.getAddressIndex(address)).getIndex()).toBe(1);

  const sent = await payer.createTx({ accountIndex: 0, address, amount: COIN, relay: true });
  const [later] = await payer.createTxs({ accountIndex: 0, address, amount: 2n * COIN });
  expect((await shop.getTxs()).map((tx) => [tx.getHash(), tx.getInTxPool()])).toEqual([[sent.getHash(), true]]);
  expect(await payer.relayTx(later)).toBe(later.getHash());
  await mine(node, 10);

  const paid = await shop.getIncomingTransfers({ accountIndex: 0, subaddressIndex: order.getIndex() });
  expect(paid.map((each) => each.getAmount()).sort()).toEqual([COIN, 2n * COIN]);
  const out = await payer.getTx(sent.getHash());
  expect([out.getNumConfirmations(), out.getFee(), out.getOutgoingAmount()]).toEqual([10, sent.getFee(), COIN]);
  expect(await shop.getTxs({ includeOutputs: true, isLocked: false })).toHaveLength(2);
  const [swept] = await shop.sweepUnlocked({ address: payee.address, relay: true });
  expect([swept.getOutgoingAmount() + swept.getFee(), await shop.getBalance()]).toEqual([3n * COIN, 0n]);
  await expect(payer.createTx({ accountIndex: 0, address: 'x', amount: 1n })).rejects.toThrow('Invalid destination');
  expect(complaints.mock.calls).toEqual([]);
  complaints.mockRestore();
});

test("payments are listed with Monero's meanings, and no index repeats after a rotation or a restore", async () => {
  const { node, wallet: payer, call: pay } = await funded();
  const { wallet } = await walletOf();
  const { call } = await serve(wallet, node);
  const first = await call('create_address', { count: 2 });
  await wallet.use(rotateViewKey);
  const third = await call('create_address');
  expect([first.address_indices, third.address_index]).toEqual([[1, 2], 10_000_001]);
  expect(() => indexOf({ epoch: 430, index: 1 })).toThrow('32 bits');

  const twice = [1, 2].map((amount) => ({ address: first.address, amount: `${amount * CYNC}` }));
  const { tx_hash: txid } = await pay('transfer', { destinations: [...twice, { address: third.address, amount: 5 }] });
  const forEver = { address: first.addresses[1], amount: COIN, lockHeight: 600_000_000n };
  await payer.pay(node, { recipients: [forEver], allowsLongLock: true });
  const { pool, ...others } = await call('get_transfers', {
    in: true,
    pool: true,
    filter_by_height: true,
    min_height: 99,
  });
  expect([pool.map(({ type, height, locked }) => [type, height, locked]), others]).toEqual([
    Array(3).fill(['pool', 0, true]),
    {},
  ]);
  await mine(node, 10);

  const listed = async (params, ask = call) => (await ask('get_transfers', { in: true, ...params })).in;
  const [entry, ...more] = await listed({ subaddr_indices: [1] });
  expect([more, entry.amounts.sort()]).toEqual([[], [CYNC, 2 * CYNC]]);
  expect(entry).toMatchObject({
    txid,
    address: first.address,
    amount: 3 * CYNC,
    height: 81,
    confirmations: 10,
    locked: false,
  });
  // Monero would read the true height as a time long past.
  expect(await listed({ subaddr_indices: [2] })).toMatchObject([{ locked: true, unlock_time: 499_999_999 }]);
  // A client that waits for the suggested depth must not reach it before the lock ends.
  const [{ suggested_confirmations_threshold: depth }] = await listed({ subaddr_indices: [2] });
  expect([entry.suggested_confirmations_threshold, depth]).toEqual([1, 499_999_999 - 81]);
  expect(await call('getbalance', { address_indices: [2] })).toMatchObject({
    balance: 4 * CYNC + 5,
    unlocked_balance: 3 * CYNC + 5,
    per_subaddress: [{ address_index: 2, balance: CYNC, unlocked_balance: 0 }],
  });
  const ranges = [{ min_height: 80, max_height: 81 }, { min_height: 81 }, { max_height: 80 }];
  const counts = await Promise.all(
    ranges.map(async (range) => (await listed({ filter_by_height: true, ...range }))?.length),
  );
  expect([counts, (await listed({ min_height: 81 })).length]).toEqual([[3, undefined, undefined], 3]);
  expect((await pay('get_transfer_by_txid', { txid })).transfers).toMatchObject([
    { type: 'out', amount: 3 * CYNC + 5, destinations: [{ amount: CYNC }, { amount: 2 * CYNC }, { amount: 5 }] },
  ]);
  expect(await listed({ filter_by_height: true, min_height: 79 }, pay)).toMatchObject([
    { type: 'block', locked: true },
  ]);

  const restored = (await serve((await walletOf(wallet.mnemonic)).wallet, node)).call;
  expect(await listed({}, restored)).toEqual(await listed({}));
  expect(await restored('create_address')).toMatchObject({
    address_index: 10_000_002,
    warning: expect.stringContaining('after_index'),
  });
  const told = await restored('create_address', { after_index: 10_000_005 });
  expect([told.address_index, told.warning]).toEqual([10_000_006, undefined]);

  const refund = await call('transfer', { ...to(), subaddr_indices: [1], subtract_fee_from_outputs: [0] });
  expect(refund.amount + refund.fee).toBe(CYNC);
  expect((await call('get_transfers', { pending: true })).pending).toMatchObject([{ subaddr_indices: [{ minor: 1 }] }]);
  expect(await codeOf(call('transfer', { ...to(), subaddr_indices: [10_000_001] }))).toBe(-17);

  await reorganise(node, 80, 11, payee.address);
  expect(await listed({})).toBeUndefined();
});

test('after_index is read with its key epoch, so a wallet that missed a rotation repeats no address', async () => {
  const { wallet } = await walletOf();
  const { call } = await serve(wallet, (await nodeAt(0)).client);
  expect(await codeOf(call('create_address', { after_index: 10_000_005 }))).toBe(-15);
  await wallet.use(rotateViewKey);
  expect((await call('create_address', { after_index: 25_000 })).address_index).toBe(10_000_001);
});

test("a list may be longer than the wallet's own listener allows", async () => {
  const { call } = await serve((await walletOf()).wallet, (await nodeAt(0)).client);
  const { addresses } = await call('get_address', { address_index: Array(MAX_LISTED + 1).fill(0) });
  expect(addresses).toHaveLength(MAX_LISTED + 1);
});

test.for([
  ['rings', nodeAt],
  ['windows', sparkNodeAt],
] as const)('do_not_relay sends nothing, keeps its %s over a restart, and relay_tx pays once', async ([, start]) => {
  const { node, call: before, stop, reopen } = await funded({}, start);
  const first = await before('transfer', held);
  await stop();
  const wallet = await reopen();
  const { call } = await serve(wallet, node);
  await mine(node, 1);
  await call('refresh');
  expect([await poolSize(node), wallet.outgoing]).toEqual([0, []]);
  expect(Buffer.from(first.tx_metadata, 'hex').includes(payee.address)).toBe(false);

  const [key_image] = first.spent_key_images.key_images;
  const { destinations, ...flags } = held;
  const second = await call('sweep_single', { ...flags, address: destinations[0].address, key_image });
  const [coverOfFirst, coverOfSecond] = [first, second].map(({ tx_blob }) => {
    const [input] = decodeTransaction(fromHex(tx_blob)).inputs;
    return 'setEnd' in input ? input.setEnd : input.ring;
  });
  expect(coverOfFirst).toBeDefined();
  expect(coverOfSecond).toEqual(coverOfFirst);

  const relay = ({ tx_metadata }) => call('relay_tx', { hex: tx_metadata });
  const altered = { tx_metadata: first.tx_metadata.replace(/.$/, (digit) => (digit === '0' ? '1' : '0')) };
  expect(await codeOf(relay(altered))).toBe(-27);
  const answer = { tx_hash: first.tx_hash };
  expect(await Promise.all([relay(first), relay(first), codeOf(relay(second))])).toEqual([answer, answer, -4]);
  await mine(node, 1);
  expect([await relay(first), wallet.outgoing.map(({ status }) => status.is)]).toEqual([answer, ['confirmed']]);
});

test('a payment in doubt is a result, and one that was refused can be relayed again', async () => {
  let isRefusing = true;
  const send_raw_transaction = (ask) =>
    isRefusing
      ? Promise.reject(new RpcError(-32002, 'no', 'mempool-full'))
      : ask().then(() => Promise.reject(new UnreachableError('lost')));
  const { node, call, wallet } = await funded({ send_raw_transaction });
  const { tx_hash, tx_metadata: hex } = await call('transfer', held);
  expect(await codeOf(call('relay_tx', { hex }))).toBe(-4);
  expect(await call('get_transfers', { failed: true })).toMatchObject({ failed: [{ txid: tx_hash }] });
  isRefusing = false;
  expect([await call('relay_tx', { hex }), wallet.outgoing.length]).toEqual([{ tx_hash }, 1]);

  const keyed = { ...to(payee.address, 7), idempotency_key: 'a' };
  const sent = await call('transfer_split', keyed);
  expect([sent.amount_list, await call('transfer_split', keyed), await poolSize(node)]).toEqual([[7], sent, 2]);

  const late = await call('transfer', held);
  await wallet.use(rotateViewKey);
  await expect(call('relay_tx', { hex: late.tx_metadata })).rejects.toThrow('rotated');
  const stranger = (await serve((await walletOf()).wallet, node)).call;
  expect([await codeOf(stranger('relay_tx', { hex })), await poolSize(node)]).toEqual([-27, 2]);
});

test("wrong calls get Monero's codes, and pay nothing", async () => {
  let isDown = false;
  const get_info = (ask) => (isDown ? Promise.reject(new UnreachableError('gone')) : ask());
  const { node, call, wallet } = await funded({ get_info });
  await call('refresh');
  const cases: [string, object, number][] = [
    ['transfer', to('x'), -2],
    ['transfer', { ...to(), payment_id: '1234567812345678' }, -5],
    ['transfer', { ...to(), account_index: 1 }, -14],
    ['transfer', { ...to(), subaddr_indices: [9] }, -15],
    ['transfer', to(payee.address, `${2n ** 63n}`), -17],
    ['transfer', { destinations: Array(16).fill(to().destinations[0]) }, -18],
    ['transfer', {}, -20],
    ['transfer', to(payee.address, wallet.balance().unlocked), -37],
    ['transfer', to(payee.address, 0), -46],
    ['transfer', { ...to(), unlock_time: 1_900_000_000, allow_long_lock: true }, -4],
    ['transfer', { ...to(), do_not_realy: true }, -32602],
    ...[0.5, -1, '1.5', '', 2n ** 64n].map((amount): [string, object, number] => [
      'transfer',
      to(payee.address, amount),
      -32602,
    ]),
    ['sweep_all', { address: payee.address, outputs: 2 }, -32602],
    ['sweep_single', { address: payee.address, key_image: '00' }, -10],
    ['relay_tx', { hex: 'zz' }, -26],
    ['relay_tx', { hex: '' }, -27],
    ['incoming_transfers', {}, -6],
    ['get_transfer_by_txid', { txid: 'a'.repeat(64) }, -8],
    ['get_address', { address_index: [10_000_000] }, -15],
    ['get_address_index', { address: payee.address }, -2],
    ['parse_uri', { uri: 'monero:x' }, -11],
    ['query_key', { key_type: 'mnemonic' }, -32601],
  ];
  for (const [method, params, code] of cases)
    expect([method, params, await codeOf(call(method, params))]).toEqual([method, params, code]);
  const odd = 2n ** 53n + 1n;
  for (const amount of [odd, `${odd}`]) {
    const { uri } = await call('parse_uri', await call('make_uri', { address: payee.address, amount }));
    expect(uri.amount).toBe(odd);
  }
  isDown = true;
  const calls = [call('refresh'), call('transfer', to()), call('get_transfers', { pool: true }), call('getheight')];
  expect(await Promise.all(calls.map(codeOf))).toEqual([-38, -38, -38, 'no error']);
  expect([wallet.outgoing, await poolSize(node)]).toEqual([[], 0]);
});

test('the listener has the guards of our own, and takes a request as loosely as Monero does', async () => {
  const { url } = await serve((await walletOf()).wallet, (await nodeAt(0)).client);
  const rpc = `${url}/json_rpc`;
  const body = '{"method":"getheight"}';
  const named = (host) =>
    new Promise((resolve) =>
      request(rpc, { method: 'POST', headers: { host } }, (answer) => resolve(answer.resume())).end(),
    );
  const answers = await Promise.all([
    postWithDigest(rpc, 'wrong', body),
    postWithDigest(rpc, token, body, { origin: 'http://127.0.0.1' }),
    postWithDigest(`${url}/other`, token, body),
    postWithDigest(rpc, token, body.padEnd(2 ** 20 + 1)),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([401, 403, 404, 413]);
  expect(await named('shop.example')).toMatchObject({ statusCode: 403 });
  for (const type of ['application/x-www-form-urlencoded', 'application/json; charset=utf-8']) {
    const answer = await postWithDigest(rpc, token, body, { 'content-type': type });
    expect(await answer.json()).toEqual({ jsonrpc: '2.0', id: 0, result: { height: 1 } });
  }
  expect(await (await postWithDigest(rpc, token, `[${body}]`)).json()).toMatchObject({ error: { code: -32600 } });
  await expect(serveMonero(undefined as never, { host: '0.0.0.0', port: 0 }, token)).rejects.toThrow('loopback alone');
});
