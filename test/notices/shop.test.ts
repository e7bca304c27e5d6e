import { readdirSync, readFileSync } from 'node:fs';
import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { signNotice } from '../../src/api/notice-signature.js';
import { COIN } from '../../src/index.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { commonSaltOptions, mine, nodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner } from '../wallet/fixtures.js';
import { secret, serve, token } from './fixtures.js';

const folder = fileURLToPath(new URL('../../examples/shop/', import.meta.url));

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

it("the example shop imports only Node's modules, its own and the library by its name", () => {
  const sources = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8'));
  const imported = sources.flatMap((text) => [...text.matchAll(/ from '(.*)'/g)].map(([, name]) => name));
  expect(new Set(imported.filter((name) => !/^(node:|\.\/\w+\.js$)/.test(name)))).toEqual(new Set(['coincync']));
});

it('the example shop takes an order to "paid" on a view-only wallet, and ships it once', async () => {
  const [{ client: node }, payer, owner, port] = await Promise.all([
    nodeAt(80),
    walletOf(miner.mnemonic),
    walletOf(),
    freePort(),
  ]);
  const wallet = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(owner.wallet) });
  const url = `http://127.0.0.1:${port}`;
  const served = await serve(wallet, node, { url: `${url}/notices` });
  const ordersFile = join(tempDir(), 'orders.json');
  const shop = startBinary([], {
    binary: join(folder, 'shop.js'),
    env: {
      COINCYNC_NETWORK: 'regtest',
      COINCYNC_WALLET_RPC_TOKEN: token,
      COINCYNC_NOTIFY_SECRET: secret,
      WALLET_URL: served.url,
      SHOP_PORT: `${port}`,
      SHOP_ORDERS: ordersFile,
      SHOP_CONFIRMATIONS: '2',
    },
  });
  await shop.waitFor(/The shop is open/);
  expect(await (await fetch(url)).text()).toContain('A tin of green tea, 0.5 CYNC');

  const order = (product: string) =>
    fetch(`${url}/orders`, { method: 'POST', body: new URLSearchParams({ product, customer: '<b>Zoë</b>' }) });
  expect((await order('coffee')).status).toBe(400);
  const placed = await order('tea');
  const page = await placed.text();
  expect(page).toMatch(/&#60;b&#62;Zoë.*Waiting for 0.5 CYNC.*<svg/s);
  const pageNow = async () => (await fetch(placed.url)).text();
  const [, address] = /<code>(\w+)</.exec(page)!;

  const [saved] = JSON.parse(readFileSync(ordersFile, 'utf8'));
  const invoice = await served.call('create_invoice', { amount: COIN / 2n, reference: saved.id, confirmations: 2 });
  const post = async (id: string, status: string, key = secret) => {
    const body = JSON.stringify({ id, type: 'invoice', invoice: { ...invoice, status }, time: 1 }, (_, value) =>
      typeof value === 'bigint' ? Number(value) : value,
    );
    const headers = { 'coincync-signature': signNotice(key, unixSeconds(systemClock), body) };
    return (await fetch(`${url}/notices`, { method: 'POST', body, headers })).status;
  };
  expect([await post('1', 'paid', 'another-secret-altogether'), await post('2', 'open')]).toEqual([401, 204]);
  expect(await pageNow()).toContain('Waiting for');

  await payer.wallet.pay(node, { recipients: [{ address, amount: COIN / 2n }] });
  await mine(node, 2);
  await eventually(async () => expect(await pageNow()).toContain('Paid. Thank you!'));
  // A repeat of an old notice, and the same news under a new id.
  expect(await post('2', 'open')).toBe(204);
  expect(await pageNow()).toContain('Paid. Thank you!');
  expect(await post('3', 'paid')).toBe(204);
  expect((await shop.stop()).stdout.match(/is paid\. Ship/g)).toHaveLength(1);
  await served.stop().then(() => wallet.close());
});
