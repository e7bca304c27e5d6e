import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import { pageByTxid } from '../../src/mempool/paging.js';
import { COIN } from '../../src/protocol/constants.js';
import { parseDayRange } from '../../src/wallet/records/day-range.js';
import { historyCsv } from '../../src/wallet/records/history-export.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { pendingIncoming, scanMempool } from '../../src/wallet/scanning/mempool-scan.js';
import {
  createSubaddress,
  findSubaddress,
  labelSubaddress,
  listSubaddresses,
  restoreWarning,
} from '../../src/wallet/addresses/subaddresses.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet, WalletView } from '../../src/wallet/wallet.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, miner, payee } from './fixtures.js';

/** The history without coinbases, once its running balance is seen to end at the total. */
function transfersOf(wallet: Wallet) {
  const history = historyOf(wallet);
  expect(history.at(-1)?.balance ?? 0n).toBe(wallet.balance().total);
  return history.filter(({ kind }) => kind === 'transfer');
}

test('one transaction to a shop and to ourselves reads correctly at each stage, in each wallet', async () => {
  const { client } = await nodeAt(80);
  const [{ wallet }, { wallet: copy }, { wallet: shop }] = [
    await walletOf(miner.mnemonic),
    await walletOf(miner.mnemonic),
    await walletOf(),
  ];
  const till = await shop.use((session) => createSubaddress(session, 'Till'));
  const savings = await wallet.use((session) => createSubaddress(session, 'Savings'));
  const { txid, fee } = await wallet.pay(client, {
    recipients: [
      { address: till.address, amount: 2n * COIN, memo: 'Order 7' },
      { address: shop.address, amount: 3n * COIN, lockHeight: 84n },
      { address: savings.address, amount: 5n * COIN },
    ],
  });
  const sent = [
    { txid, direction: 'out', amount: 2n * COIN, fee, address: till.address, memo: 'Order 7' },
    { txid, direction: 'out', amount: 3n * COIN, fee: 0n },
    { txid, direction: 'self', amount: 5n * COIN, effect: 0n, label: 'Savings' },
  ];
  expect(transfersOf(wallet)).toMatchObject(sent.map((entry) => ({ ...entry, status: 'pending', confirmations: 0 })));

  const node = tap(client);
  await Promise.all([shop.sync(client), copy.sync(client)]);
  const pending = await pendingIncoming(shop, node);
  expect(node.requests).toEqual([{ name: 'get_mempool_scan', params: { cursor: 0, with_rings: false } }]);
  expect(historyOf(shop, { pending, subaddress: till })).toMatchObject([
    { txid, status: 'pending', amount: 2n * COIN, memo: 'Order 7', label: 'Till', balance: 0n },
  ]);
  expect([await pendingIncoming(wallet, client), await pendingIncoming(copy, client)]).toEqual([[], []]);

  await mine(client, 2);
  await Promise.all([wallet, copy, shop].map((each) => each.sync(client)));
  expect(transfersOf(wallet)).toMatchObject(sent.map((entry) => ({ ...entry, height: 81, confirmations: 2 })));
  expect(transfersOf(copy)).toMatchObject([
    { direction: 'out', amount: 5n * COIN, fee },
    { direction: 'self', amount: 5n * COIN, place: { index: 1 } },
  ]);
  expect(listSubaddresses(wallet)[1]).toMatchObject({ received: 0n, unspent: 5n * COIN });
  expect(
    transfersOf(shop)
      .map(({ status }) => status)
      .sort(),
  ).toEqual(['confirmed', 'locked']);
  expect(listSubaddresses(shop)).toMatchObject([{ received: 0n, timeLocked: 3n * COIN }, { received: 2n * COIN }]);

  await mine(client, 1);
  await shop.sync(client);
  expect(listSubaddresses(shop)[0]).toMatchObject({ received: 3n * COIN, timeLocked: 0n });
  const { time } = transfersOf(shop)[0];
  expect([{ from: time, until: time! + 1 }, { until: time }].map((range) => historyOf(shop, range).length)).toEqual([
    2, 0,
  ]);
});

test('a view-only copy takes neither pending nor mined change for income', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
  onTestFinished(() => viewer.close());
  const { fee } = await wallet.pay(client, { recipients: [{ address: payee.address, amount: COIN }] });
  await viewer.sync(client);
  expect([(await scanMempool(client)).length, await pendingIncoming(viewer, client)]).toEqual([1, []]);
  await mine(client, 1);
  await viewer.sync(client);
  expect(transfersOf(viewer)).toMatchObject([{ direction: 'out', amount: COIN, fee }]);
});

test('a failed payment moves nothing, and two pending ones that share a coin count once', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf(miner.mnemonic);
  const request = { recipients: [{ address: payee.address, amount: COIN }] };
  const refusal = new RpcError(RPC_ERROR.transactionRefused, 'No.');
  await expect(
    wallet.pay(tap(client, { send_raw_transaction: () => Promise.reject(refusal) }), request),
  ).rejects.toThrow();
  wallet.state.tables.outgoing.update(wallet.outgoing[0], { status: { is: 'failed', reason: 'refused' } });
  const before = wallet.balance().total;
  expect(transfersOf(wallet)).toMatchObject([{ status: 'failed', effect: 0n }]);
  const { fee } = await wallet.pay(client, request);
  wallet.state.tables.outgoing.update(wallet.outgoing[0], { status: { is: 'pending' } });
  expect(wallet.balance().total).toBe(before - COIN - fee);
  expect(transfersOf(wallet).map(({ effect }) => effect)).toEqual([-COIN - fee, 0n]);
});

test('subaddresses are saved, relabelled and found, and one beyond a restore is warned of', async () => {
  const { wallet, options } = await walletOf();
  const made = await wallet.use((session) => createSubaddress(session, ' Shop '));
  await wallet.use((session) => labelSubaddress(session, made, 'Café'));
  const saved = await WalletView.read(options);
  for (const name of ['1', '0/1', 'CAFÉ', made.address])
    expect(findSubaddress(saved, name)).toEqual({ ...made, label: 'Café' });
  expect(() => findSubaddress(saved, '2')).toThrow('no subaddress 2');
  expect(() => findSubaddress(saved, 'Shop')).toThrow('names no subaddress');

  wallet.state.highestSubaddress[0] = 999;
  const next = async () => restoreWarning(await wallet.use((session) => createSubaddress(session)), wallet.state);
  expect([await next(), await next()]).toEqual([undefined, expect.stringContaining('Subaddress 1001')]);
});

test('a new password has a new salt, and outlasts later saves', async () => {
  const { wallet, options } = await walletOf();
  const salt = () => readFileSync(options.path).subarray(25, 41);
  const before = salt();
  await expect(wallet.use(({ file }) => file.changePassword(' '))).rejects.toThrow('is empty');
  await wallet.use(({ file }) => file.changePassword('new'));
  await wallet.use((session) => session.save());
  expect(salt()).not.toEqual(before);
  expect((await WalletView.read({ ...options, password: 'new' })).address).toBe(wallet.address);
  await expect(WalletView.read(options)).rejects.toThrow('Wrong password');
});

test.each([
  ['=1+1', `"'=1+1"`],
  [' @SUM(A1)', `"' @SUM(A1)"`],
  ['a;-2', `"a;'-2"`],
  ['00123', `"'00123"`],
  ['say "hi",\n=x', String.raw`"say ""hi"",\u000a=x"`],
])('the memo %j stays text in a spreadsheet', (memo, cell) => {
  const figures = { confirmations: 0, amount: 1n, fee: 0n, effect: 1n, balance: 1n };
  const csv = historyCsv([
    { txid: 'ab', direction: 'in', kind: 'transfer', status: 'confirmed', ...figures, memo, label: '' },
  ]);
  const unit = '0.000000000001';
  expect(csv.split('\n')[1]).toBe(`,ab,,0,in,transfer,confirmed,${unit},0,${unit},0,${unit},,,,,,${cell},,`);
});

test('a range of days includes its last, and is not backwards', () => {
  const from = Date.UTC(2027, 0, 31) / 1000;
  expect(parseDayRange('2027-01-31', '2027-01-31')).toEqual({ from, until: from + 86_400 });
  expect(() => parseDayRange('2027-02-01', '2027-01-31')).toThrow('later than');
});

test('mempool pages are bounded and skip nothing when the pool changes; endless ones are refused', async () => {
  const pool = [...'cadb'].map((digit) => ({ id: digit.repeat(64), size: 10 }));
  const { page, next } = pageByTxid(pool, 0, 15);
  expect(page).toEqual([pool[1], pool[3]]);
  expect(pageByTxid(pool.toSpliced(1, 1), next!, 15)).toEqual({ page: [pool[0], pool[2]], next: undefined });

  const endless = async (ask: () => Promise<object>) => ({ ...(await ask()), next_cursor: 1 });
  await expect(scanMempool(tap((await nodeAt(0)).client, { get_mempool_scan: endless }))).rejects.toThrow(
    'does not end',
  );
});
