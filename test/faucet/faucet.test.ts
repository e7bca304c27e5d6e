import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { startFaucet } from '../../src/faucet/faucet.js';
import { COOLDOWN_MS, MAX_QUEUE } from '../../src/faucet/terms.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runBinary, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';

const bind = { host: '127.0.0.1', port: 0 };
const token = 'a-token-for-the-tests';
const stops: (() => unknown)[] = [];
afterEach(async () => {
  for (const stop of stops.splice(0).reverse()) await stop();
});

const keys = [miner, payee]
  .map(({ address }) => decodeAddress(address, network))
  .flatMap((a) => [a.spendKey, a.viewKey]);
const addresses = keys.flatMap((spendKey) =>
  keys.flatMap((viewKey) =>
    [false, true].map((isSubaddress) => encodeAddress({ spendKey, viewKey, isSubaddress }, network)),
  ),
);

async function open(wallet, options = {}) {
  const logs: string[] = [];
  const logger = { ...silentLogger, info: (line) => logs.push(line), warn: (line) => logs.push(line) };
  const all = {
    wallet,
    bind,
    directory: tempDir(),
    clock: Date.now,
    logger,
    trustedProxies: ['127.0.0.1'],
    ...options,
  };
  const faucet = await startFaucet(all);
  stops.push(faucet.close);
  const post = async (body, headers = {}) => {
    const init = { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } };
    const reply = await fetch(`${faucet.url}/api/drip`, init);
    return { status: reply.status, ...(await reply.json()) };
  };
  const drip = (address, source) => post(JSON.stringify({ address }), { 'x-forwarded-for': source });
  const status = async () => (await fetch(`${faucet.url}/api/status`)).json();
  return { ...faucet, directory: all.directory, file: join(all.directory, 'claims.json'), logs, post, drip, status };
}

/** Stands in for `wallet serve` where a test needs it to fail on cue. */
function scripted() {
  const wallet = {
    network,
    funds: { balance: 99n * COIN, unlocked_balance: 99n * COIN, synced: true, height: 1 },
    keys: [] as string[],
    during: (): unknown => undefined,
    async call(name, params) {
      if (name === 'get_balance') return wallet.funds;
      wallet.keys.push(params.idempotency_key);
      await wallet.during();
      return { tx_hash: 'ab', status_list: ['pending'] };
    },
  };
  return wallet;
}

async function served(wallet, node) {
  const server = await serveWallet({ wallet, node, token, bind, logger: silentLogger });
  const client = new WalletClient({ network, url: server.url, token });
  stops.push(server.close, () => client.close());
  return { client, url: server.url };
}

describe('with a real wallet', () => {
  it.each(['rings', 'Spark'])(
    'splits its one coin, serves a queue from the pieces, and pays once when a reply is lost, with %s',
    async (method) => {
      const { client: node } = await (method === 'rings' ? nodeAt : sparkNodeAt)(80);
      const rich = await served((await walletOf(miner.mnemonic)).wallet, node);
      const { wallet } = await walletOf();
      const { client } = await served(wallet, node);
      await rich.client.call('transfer', { destinations: [{ address: wallet.address, amount: 45n * COIN }] });
      await mine(node, 11);
      let losses = 0;
      const call = async (name, params) => {
        const result = await client.call(name, params);
        if (name === 'transfer' && losses-- > 0) throw new UnreachableError('lost');
        return result;
      };
      const first = await open({ network, call });
      await eventually(() => expect(first.logs).toContain('The faucet split a coin into 4'));
      expect(await first.drip(addresses[0], '192.0.2.1')).toMatchObject({ status: 503, reason: 'unlocking' });
      await mine(node, 11);
      const queue = await Promise.all([0, 1, 2].map((n) => first.drip(addresses[n], `192.0.2.${n}`)));
      expect(queue).toMatchObject(Array(3).fill({ status: 200, amount: 1e13 }));
      losses = 1;
      expect(await first.drip(payee.address, '192.0.2.9')).toMatchObject({ status: 503, reason: 'unsettled' });
      await first.close();

      const second = await open(client, { directory: first.directory });
      expect((await second.drip(addresses[5], '192.0.2.9')).status).toBe(429);
      expect((await second.drip(payee.address, '192.0.2.9')).status).toBe(200);
      expect((await node.call('get_mempool_info', {})).size).toBe(4);
      expect(await second.status()).toEqual({ amount: 1e13, cooldown_secs: 86_400, dry: true, unlocking: false });
    },
  );

  it('runs as a command, but not on mainnet', async () => {
    const { url } = await served((await walletOf()).wallet, (await nodeAt(0)).client);
    const args = ['faucet', 'start', '--bind', '127.0.0.1:0', '--wallet-rpc', url, '--network'];
    const env = { COINCYNC_WALLET_RPC_TOKEN: token };
    const started = startBinary([...args, 'regtest'], { env });
    stops.push(() => started.child.kill());
    const refused = await runBinary([...args, 'mainnet'], { env });
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('mainnet')]);
    await started.waitFor(/The faucet is dry/);
    started.child.kill();
    expect((await started.ended).code).toBe(0);
  });
});

describe('the cooldown', () => {
  it('holds by address and by source, across races and a restart, for 24 hours, and names nobody', async () => {
    const wallet = scripted();
    let now = 1e12;
    const first = await open(wallet, { clock: () => now });
    const race = await Promise.all([1, 2, 3].map((n) => first.drip(payee.address, `2001:db8::${n}`)));
    expect(race.map(({ status }) => status).sort()).toEqual([200, 429, 429]);
    await first.close();
    now += COOLDOWN_MS - 600_000;
    const second = await open(wallet, { clock: () => now, directory: first.directory });
    let { drip } = second;
    expect((await drip(` ${payee.address}\n`, '192.0.2.1')).reason).toBe('cooldown');
    expect((await drip(miner.address, '2001:db8::ffff:1')).reason).toBe('cooldown');
    expect((await drip(miner.address, '2001:db8:0:1::1')).status).toBe(200);
    await second.close();
    now += 1_200_000;
    ({ drip } = await open(wallet, { clock: () => now, directory: first.directory }));
    expect([(await drip(payee.address, '2001:db8::1')).status, new Set(wallet.keys).size]).toEqual([200, 3]);
    expect(readFileSync(first.file, 'utf8') + first.logs.join()).not.toMatch(/2001:|rCYNC/);
  });

  it('lasts 24 hours at most, though a wrong clock dated the claim years ahead', async () => {
    const wrong = await open(scripted(), { clock: () => 2e12 });
    await wrong.drip(payee.address, '192.0.2.1');
    await wrong.close();
    for (const [now, status] of [
      [1e12, 429],
      [1e12 + COOLDOWN_MS + 600_000, 200],
    ]) {
      const faucet = await open(scripted(), { clock: () => now, directory: wrong.directory });
      expect((await faucet.drip(payee.address, '192.0.2.1')).status).toBe(status);
      await faucet.close();
    }
  });

  it('ignores the forwarded address of an undeclared proxy', async () => {
    const { drip } = await open(scripted(), { trustedProxies: [] });
    await drip(payee.address, '192.0.2.1');
    expect((await drip(miner.address, '192.0.2.2')).reason).toBe('cooldown');
  });

  it('is on disk before the payment, and is given back only when nothing can have been sent', async () => {
    const wallet = scripted();
    const { drip, file } = await open(wallet);
    const count = () => JSON.parse(readFileSync(file, 'utf8')).claims.length;
    const seen = [];
    for (const code of [-17, -4, -37]) {
      wallet.during = () => (seen.push(count()), Promise.reject(new RpcError(code, 'no')));
      seen.push((await drip(payee.address, '192.0.2.1')).reason, count());
    }
    expect(seen).toEqual([1, 'dry', 0, 1, 'unsettled', 1, 1, 'unlocking', 1]);
    expect(wallet.keys[2]).toBe(wallet.keys[1]);
  });

  it('refuses a second faucet, and leaves a newer file alone', async () => {
    const { directory, file, close } = await open(scripted());
    await expect(open(scripted(), { directory })).rejects.toThrow(/Another faucet/);
    await close();
    writeFileSync(file, '{"version":2}');
    await expect(open(scripted(), { directory })).rejects.toThrow(/has format 2/);
    expect(readFileSync(file, 'utf8')).toBe('{"version":2}');
  });
});

describe('limits', () => {
  it('turns away whoever finds the queue full', async () => {
    const wallet = scripted();
    let release;
    const held = new Promise((resolve) => (release = resolve));
    wallet.during = () => held;
    const { drip } = await open(wallet);
    const extra = (await walletOf()).wallet.address;
    const replies = [...addresses, extra].map((address, n) => drip(address, `192.0.2.${n}`));
    expect((await Promise.race(replies)).reason).toBe('busy');
    release();
    expect((await Promise.all(replies)).filter(({ status }) => status === 200)).toHaveLength(MAX_QUEUE);
  });

  it('refuses bad requests, and too many, without paying', async () => {
    const wallet = scripted();
    const { post } = await open(wallet);
    const good = JSON.stringify({ address: payee.address });
    const bad = [post('{'), post('null'), post('{"address":"x"}'), post(good.padEnd(1025))];
    const replies = await Promise.all([...bad, post(good, { 'content-type': 'text/plain' })]);
    expect(replies.map(({ status }) => status)).toEqual([400, 400, 400, 413, 415]);
    for (let n = replies.length; n < 60; n++) await post('{}');
    expect([await post(good), wallet.keys]).toEqual([{ status: 429, error: 'Too many requests. Wait a minute.' }, []]);
    await expect(open(wallet, { trustedProxies: ['proxy'] })).rejects.toThrow(/--trusted-proxy/);
  });
});
