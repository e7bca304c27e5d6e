import { afterEach, expect, test } from 'vitest';
import { UnreachableError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { encodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { readSignedFile, readUnsignedFile } from '../../src/wallet/cold/files.js';
import { signUnsigned } from '../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { createInvoice } from '../../src/wallet/invoices/create.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet, WalletView } from '../../src/wallet/wallet.js';
import { runBinary } from '../support/binary.js';
import { scaled } from '../support/scale.js';
import { blocksOf, commonSaltOptions, forkOf, mine, nodeAt, submitAll, tap, walletOf } from './chain-fixtures.js';
import { freshPath, miner, network, password, payee } from './fixtures.js';

const token = 'a-token-for-the-tests';
const stops: (() => unknown)[] = [];
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
});

async function serve(wallet: Wallet, node, logger = silentLogger) {
  const server = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger });
  const client = new WalletClient({ network, url: server.url, token });
  stops.push(() => (client.close(), server.close()));
  const call = client.call.bind(client) as WalletClient['call'];
  return { call, get: ({ id }: { id: string }) => call('get_invoice', { id }) };
}

async function closing(opening: Promise<Wallet>) {
  const wallet = await opening;
  stops.push(() => wallet.close());
  return wallet;
}

async function scene() {
  const { client, url } = await nodeAt(80);
  const [{ wallet: customer }, shop] = [await walletOf(miner.mnemonic), await walletOf()];
  const pay = (...recipients) => customer.pay(client, { recipients });
  return { client, url, customer, shop, pay };
}

test('part payments add up, over a rotation and a rescan, and nothing counts that is locked or our own', async () => {
  const { client, shop, pay } = await scene();
  const { call, get } = await serve(shop.wallet, client);
  const terms = { amount: 3n * COIN, reference: 'order 1', confirmations: 2 };
  const [first, again] = await Promise.all([
    call('create_invoice', terms),
    call('create_invoice', { ...terms, qr: true }),
  ]);
  expect(first).toMatchObject({
    status: 'open',
    received: 0n,
    synced: true,
    uri: `coincync:${first.address}?amount=3`,
  });
  expect([first.warning, again.id]).toEqual([undefined, first.id]);
  expect(await (await fetch(String(again.qr_code))).text()).toMatch(/^<svg /);
  expect((await WalletView.read(shop.options)).state.tables.invoices.rows).toMatchObject([{ id: first.id }]);
  await expect(call('create_invoice', { ...terms, amount: COIN })).rejects.toMatchObject({
    code: -100,
    message: expect.stringContaining('is for 3 CYNC, not 1 CYNC'),
  });
  await expect(call('create_invoice', { amount: 0n })).rejects.toThrow('more than 0');
  await expect(get({ id: 'ff' })).rejects.toMatchObject({ code: -101 });

  await shop.wallet.use(rotateViewKey);
  const second = await call('create_invoice', { amount: COIN, confirmations: 0 });
  expect([second.address_index, second.key_epoch]).toEqual([first.address_index, 1]);
  await pay({ address: first.address, amount: COIN }, { address: second.address, amount: COIN, lockHeight: 85n });
  expect(await get(first)).toMatchObject({ status: 'underpaid', received: 0n, confirming: COIN, due: 2n * COIN });
  await mine(client, 2);
  await pay({ address: first.address, amount: 2n * COIN });
  await mine(client, 1);
  expect(await get(first)).toMatchObject({ status: 'confirming', received: COIN, due: 0n });
  expect(await get(second)).toMatchObject({ status: 'open', received: 0n, time_locked: COIN });
  await mine(client, 1);
  const { invoices, revision } = await call('get_invoices', { status: 'paid' });
  expect(invoices.map(({ received }) => received)).toEqual([3n * COIN, COIN]);

  await shop.wallet.use((session) => rescanWallet(session, client, {}));
  expect(await call('get_invoices', { changed_since: revision })).toMatchObject({ invoices: [], revision });

  await mine(client, 10);
  await shop.wallet.pay(client, { recipients: [{ address: first.address, amount: 5n }] });
  await pay({ address: second.address, amount: 1n });
  await mine(client, 2);
  expect(await get(first)).toMatchObject({ status: 'paid', payments: [{}, {}, { state: 'own' }] });
  expect(await get(second)).toMatchObject({ status: 'overpaid', received: COIN + 1n });
});

test('a reorganisation and a lost mempool take a payment back, and a missing node changes nothing', async () => {
  const { client, shop, pay } = await scene();
  let node: Pick<typeof client, 'call'> = client;
  const { call, get } = await serve(shop.wallet, { call: (...args) => node.call(...(args as [never, never])) });
  const [mined, waiting] = [
    await call('create_invoice', { amount: COIN, confirmations: 1 }),
    await call('create_invoice', { amount: COIN, confirmations: 0 }),
  ];
  await pay({ address: mined.address, amount: COIN });
  await mine(client, 1);
  await pay({ address: waiting.address, amount: COIN });
  expect((await call('get_invoices', {})).invoices).toMatchObject([{ status: 'paid' }, { status: 'paid' }]);

  node = { call: () => Promise.reject(new UnreachableError('away')) };
  expect(await get(waiting)).toMatchObject({ status: 'paid', synced: false, warnings: [{ code: 'node-unreachable' }] });
  expect(await call('create_invoice', { amount: COIN })).toMatchObject({ status: 'open', synced: false });

  node = await forkOf(client, 80);
  await mine(node, 2);
  const taken = { status: 'open', received: 0n };
  expect(await get(mined)).toMatchObject({ ...taken, reversed: COIN, payments: [{ former_height: 81 }] });
  expect(await get(waiting)).toMatchObject({ ...taken, dropped: COIN, reversed: 0n });

  await mine(client, 2);
  await submitAll(node, (await blocksOf(client)).slice(80));
  for (const each of [mined, waiting])
    expect(await get(each)).toMatchObject({ status: 'paid', reversed: 0n, dropped: 0n, payment_count: 1 });

  // A block that comes between the scan and the reading of the mempool takes the payment out of both.
  const raced = await call('create_invoice', { amount: COIN, confirmations: 0 });
  node = client;
  await pay({ address: raced.address, amount: COIN });
  const { revision } = await get(raced);
  node = tap(client, { get_mempool_scan: (ask) => mine(client, 1).then(ask) });
  expect(await get(raced)).toMatchObject({ status: 'paid' });
  // The idle scan may have seen it mined, which is one change. Going and coming back would be two.
  expect((await get(raced)).revision).toBe(revision + 1);
});

test("a restored wallet's invoice skips what was paid, and counts no older payment", async () => {
  const { client, shop, pay } = await scene();
  const addressAt = (index: number) => encodeAddress(shop.wallet.keyring.addressOf(0, index), network);
  await pay({ address: addressAt(6), amount: COIN });
  await mine(client, 2);
  await pay({ address: addressAt(5), amount: COIN });
  const { wallet } = await walletOf(shop.wallet.mnemonic, 82);
  const { call, get } = await serve(wallet, client);
  const invoice = await call('create_invoice', { amount: COIN, confirmations: 0 });
  expect(invoice).toMatchObject({ address: addressAt(6), warning: expect.stringContaining('after_index') });
  await wallet.use((session) => rescanWallet(session, client, {}));
  expect(await get(invoice)).toMatchObject({ status: 'open', received: 0n, payments: [{ state: 'earlier' }] });
  expect((await call('create_invoice', { amount: COIN, after_index: 9 })).warning).toBeUndefined();
});

test('after a long run of unpaid invoices the advice finds the coins, and the cold wallet spends them', async () => {
  const { client, shop: cold, pay } = await scene();
  const hot = await closing(Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(cold.wallet) }));
  await hot.sync(client);
  const count = scaled(1010, 10_000);
  const firstAdvised = await hot.use(async (session) => {
    // One save for all of them, since a disk's sync is most of the time.
    const unsaved = { ...session, save: () => Promise.resolve() };
    const lookout = { doubts: [], look: () => Promise.reject(new Error('not needed')) };
    session.state.mayRepeatAddresses = false;
    const made = [];
    for (let i = 1; i < count; i++) made.push(await createInvoice(unsaved, { amount: COIN }, lookout));
    await session.save();
    return [made.find(({ reach }) => reach), made.find(({ reach }) => reach?.isBeyond)];
  });
  expect(firstAdvised.map((made) => made?.invoice.index)).toEqual([901, 1001]);

  const logged: string[] = [];
  const { call, get } = await serve(hot, client, { ...silentLogger, warn: (message) => void logged.push(message) });
  const last = await call('create_invoice', { amount: 2n * COIN });
  await call('create_invoice', { amount: COIN });
  expect(logged.filter((message) => message.includes('lookahead'))).toEqual([last.warning]);
  const subaddresses = Number(/--subaddress-lookahead (\d+)/.exec(String(last.warning))?.[1]);
  expect(last).toMatchObject({ address_index: count, restore_lookahead: subaddresses });
  await pay({ address: last.address, amount: 2n * COIN });
  await mine(client, 10);
  expect((await get(last)).status).toBe('paid');

  const page = await call('get_invoices', { limit: 2, newest_first: true });
  const next = await call('get_invoices', { limit: 1, newest_first: true, cursor: Number(page.next_cursor) });
  const open = await call('get_invoices', { status: ['open'], cursor: count - 2 });
  const indicesOf = ({ invoices }) => invoices.map(({ address_index }) => address_index - count);
  expect([page, next, open].map(indicesOf)).toEqual([[1, 0], [-1], [-1, 1]]);
  expect(open.next_cursor).toBeNull();

  const { mnemonic } = cold.wallet;
  const restore = (lookahead) => closing(Wallet.restore({ ...commonSaltOptions(), mnemonic, lookahead }));
  const restored = [await restore({}), await restore({ subaddresses })];
  for (const wallet of restored) await wallet.sync(client);
  expect(restored.map((wallet) => wallet.balance().total)).toEqual([0n, 2n * COIN]);

  const [unsignedPath, signedPath] = [freshPath(), freshPath()];
  await hot.use(async (session) => {
    const plans = await planPayments(session, client, { recipients: [{ address: payee.address, amount: COIN }] });
    await writeUnsigned(session, client, plans, { path: unsignedPath });
  });
  const unsigned = await readUnsignedFile(unsignedPath, network);
  await cold.wallet.use((session) => signUnsigned(session, unsigned, { path: signedPath }));
  const signed = await readSignedFile(signedPath, network);
  await hot.use((session) => submitSignedFile(session, client, signed));
  await mine(client, 1);
  expect(await get(last)).toMatchObject({ status: 'paid', payment_count: 1 });
  expect(hot.outgoing).toMatchObject([{ status: { is: 'confirmed' } }]);
}, 120_000);

test('the command line makes an invoice with no warning, and shows why a payment does not count', async () => {
  const { url, shop, pay } = await scene();
  await shop.wallet.close();
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password, COINCYNC_NODE: url };
  const run = (...args: string[]) =>
    runBinary(['wallet', 'invoice', ...args, '--wallet-file', shop.options.path], { env });
  const made = await run('create', '--amount', '1.5', '--reference', 'a\u001b[2Jb', '--expires-in', '2h', '--json');
  const invoice = JSON.parse(made.stdout);
  expect([invoice.warning, invoice.amount, invoice.expires_at - invoice.created_at]).toEqual([
    undefined,
    '1500000000000',
    7200,
  ]);
  await pay({ address: invoice.address, amount: 2n * COIN, lockHeight: 1000n });
  const { stdout } = await run('show', invoice.id.slice(0, 8));
  expect(stdout).toMatch(/a\\u001b\[2Jb\nStatus +open[^]*2 CYNC {2}time-locked until block 1,000[^]*coincync:/);
  expect((await run('list', '--offline', '--status', 'open,paid')).stdout).toMatch(/1\.5 +0 +open, locked +a\\u001b/);
});
