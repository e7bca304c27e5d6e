import { createHmac } from 'node:crypto';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it } from 'vitest';
import { RpcError, UnreachableError } from '../../src/api/rpc-error.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { startFaucet } from '../../src/faucet/faucet.js';
import { DEFAULT_TERMS, MAX_QUEUE } from '../../src/faucet/terms.js';
import { decodeAddress, encodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger } from '../../src/support/logger.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runBinary, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';

const COOLDOWN_MS = DEFAULT_TERMS.cooldownMs;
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
  const drip = (address, source, secret?) => post(JSON.stringify({ address, secret }), { 'x-forwarded-for': source });
  const status = async () => (await fetch(`${faucet.url}/api/status`)).json();
  return { ...faucet, directory: all.directory, file: join(all.directory, 'claims.json'), logs, post, drip, status };
}

/** Stands in for `wallet serve` where a test needs it to fail on cue. */
function scripted() {
  const wallet = {
    network,
    funds: { balance: 99n * COIN, unlocked_balance: 99n * COIN, synced: true, height: 1 },
    keys: [] as string[],
    amounts: [] as bigint[],
    during: (): unknown => undefined,
    beforeBalance: (): unknown => undefined,
    async call(name, params) {
      if (name === 'get_balance') return (await wallet.beforeBalance(), wallet.funds);
      wallet.amounts.push(params.destinations[0].amount);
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
      expect(await second.status()).toEqual({
        amount: 1e13,
        cooldown_secs: 86_400,
        per_source: 1,
        terms: '10 CYNC for each address and each IP address in 24 hours.',
        dry: true,
        unlocking: false,
      });
    },
  );

  it('runs as a command, but not on mainnet', async () => {
    const { url } = await served((await walletOf()).wallet, (await nodeAt(0)).client);
    const args = ['faucet', 'start', '--bind', '127.0.0.1:0', '--wallet-rpc', url, '--network'];
    const env = { COINCYNC_WALLET_RPC_TOKEN: token };
    const started = startBinary([...args, 'regtest', '--amount', '2.5', '--cooldown', '5400', '--per-source', '10'], {
      env,
    });
    stops.push(() => started.child.kill());
    const refused = await runBinary([...args, 'mainnet'], { env });
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining('mainnet')]);
    await started.waitFor(/2\.5 CYNC for each address in 90 minutes, and for up to 10 addresses/);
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

  it('refuses the claims of another network, even of the same name, and leaves them alone', async () => {
    const { directory, file, close } = await open(scripted());
    await close();
    const before = readFileSync(file, 'utf8');
    const other = { ...scripted(), network: { ...network, checkpoints: { 0: 'ab'.repeat(32) } } };
    await expect(open(other, { directory })).rejects.toThrow('are of regtest, not regtest (genesis abababab)');
    expect(readFileSync(file, 'utf8')).toBe(before);
  });

  it('refuses a second faucet, and leaves a newer file alone', async () => {
    const { directory, file, close } = await open(scripted());
    await expect(open(scripted(), { directory })).rejects.toThrow(/Another faucet/);
    await close();
    writeFileSync(file, '{"version":3}');
    await expect(open(scripted(), { directory })).rejects.toThrow(/has format 3/);
    expect(readFileSync(file, 'utf8')).toBe('{"version":3}');
  });
});

const SECRET = 'a secret of the caller';

/** A promise that the test ends. */
function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, wait: () => opened };
}

describe('terms of its own', () => {
  const terms = { amount: (5n * COIN) / 2n, cooldownMs: 600_000, perSource: 3 };

  it('lets that many draw from one source, at once too, and frees the oldest place first', async () => {
    const wallet = scripted();
    const { drip, directory, close } = await open(wallet, { terms, clock: () => 1e12 });
    expect(await drip(addresses[0], '192.0.2.1')).toEqual({ status: 200, txid: 'ab', amount: 2.5e12 });
    await close();
    const later = await open(wallet, { terms, directory, clock: () => 1e12 + 400_000 });
    const race = await Promise.all([1, 2, 3, 4].map((n) => later.drip(addresses[n], '192.0.2.1')));
    expect(race.map(({ status }) => status).sort()).toEqual([200, 200, 429, 429]);
    expect((await later.drip(addresses[5], '192.0.2.1')).error).toContain('Try again in 3 min');
    await later.close();
    const last = await open(wallet, { terms, directory, clock: () => 1e12 + 700_000 });
    expect((await last.drip(addresses[0], '192.0.2.1')).status).toBe(200);
    expect((await last.drip(addresses[5], '192.0.2.1')).status).toBe(429);
    expect(wallet.amounts).toEqual(Array(4).fill(terms.amount));
  });

  it('is dry by its own amount', async () => {
    const { status } = await open(scripted(), { terms: { ...terms, amount: 99n * COIN } });
    expect(await status()).toMatchObject({ amount: 99e12, cooldown_secs: 600, per_source: 3, dry: true });
  });

  it('repeats a payment in doubt as it was, after the terms have changed and the cooldown is over', async () => {
    const wallet = scripted();
    wallet.during = () => Promise.reject(new UnreachableError('lost'));
    const first = await open(wallet, { terms, clock: () => 1e12 });
    expect((await first.drip(payee.address, '192.0.2.1', SECRET)).reason).toBe('unsettled');
    await first.close();
    wallet.during = () => undefined;
    const options = { terms: { ...terms, amount: COIN }, directory: first.directory, clock: () => 1e12 + 3_600_000 };
    const { drip } = await open(wallet, options);
    expect(await drip(payee.address, '192.0.2.2', SECRET)).toEqual({ status: 200, txid: 'ab', amount: 2.5e12 });
    expect([wallet.keys[1], wallet.amounts[1]]).toEqual([wallet.keys[0], terms.amount]);
  });

  it("keeps the release's claims, and repeats one in doubt for the 10 CYNC of that time", async () => {
    const [directory, wallet] = [tempDir(), scripted()];
    const file = join(directory, 'claims.json');
    copyFileSync('test/fixtures/format-1/regtest/faucet/claims.json', file);
    const stored = JSON.parse(readFileSync(file, 'utf8'));
    const hash = createHmac('sha256', stored.secret).update(`address ${addresses[9]}`).digest('hex').slice(0, 32);
    stored.claims[1].address = hash;
    writeFileSync(file, JSON.stringify(stored));
    const { drip } = await open(wallet, { directory, terms: { ...terms, perSource: 1 }, clock: () => 1.8e12 });
    expect((await drip(addresses[8], '192.0.2.7')).reason).toBe('cooldown');
    await drip(addresses[9], '192.0.2.8');
    expect([stored.version, wallet.keys, wallet.amounts]).toEqual([1, [`faucet-${'51'.repeat(16)}`], [10n * COIN]]);
  });
});

describe('after a lost reply', () => {
  it('gives the txid again for the same secret from anywhere, after a restart too, and to nobody else', async () => {
    const wallet = scripted();
    const first = await open(wallet);
    await first.drip(payee.address, '192.0.2.1', SECRET);
    await first.close();
    const { drip, file } = await open(wallet, { directory: first.directory });
    const again = await drip(payee.address, '192.0.2.2', SECRET);
    expect(again).toMatchObject({ status: 429, txid: 'ab', amount: 1e13, error: expect.stringContaining('ion ab.') });
    for (const [address, secret] of [[payee.address], [payee.address, `${SECRET}?`], [miner.address, SECRET]]) {
      expect(await drip(address, '192.0.2.1', secret)).toEqual({
        status: 429,
        reason: 'cooldown',
        error: expect.stringMatching(/^This address, or/),
      });
    }
    expect((await drip(payee.address, '192.0.2.1', 'short')).status).toBe(400);
    expect([wallet.keys.length, readFileSync(file, 'utf8').includes(SECRET)]).toEqual([1, false]);
  });

  it.each([
    [1, 'ab'],
    [2, undefined],
  ])('knows a caller with no secret by a source of its own: %i may share one', async (perSource, txid) => {
    const { drip } = await open(scripted(), { terms: { ...DEFAULT_TERMS, perSource } });
    await drip(payee.address, '192.0.2.1');
    expect((await drip(payee.address, '192.0.2.1')).txid).toBe(txid);
    expect((await drip(payee.address, '192.0.2.2')).txid).toBeUndefined();
  });

  it('tells a stranger nothing by settling a payment in doubt', async () => {
    const wallet = scripted();
    wallet.during = () => wallet.keys.length === 1 && Promise.reject(new UnreachableError('lost'));
    const { drip } = await open(wallet);
    await drip(payee.address, '192.0.2.1', SECRET);
    expect(await drip(payee.address, '192.0.2.2')).toEqual({
      status: 429,
      reason: 'cooldown',
      error: expect.any(String),
    });
    expect([(await drip(payee.address, '192.0.2.1', SECRET)).txid, new Set(wallet.keys).size]).toEqual(['ab', 1]);
  });

  it('lets the caller wait again for a payment that is under way', async () => {
    const [wallet, { open: finish, wait }] = [scripted(), gate()];
    wallet.during = wait;
    const { drip } = await open(wallet);
    const replies = [1, 2].map(() => drip(payee.address, '192.0.2.1', SECRET));
    await eventually(() => expect(wallet.keys).toHaveLength(1));
    expect((await drip(payee.address, '192.0.2.1')).error).toContain('under way');
    finish();
    expect([(await Promise.all(replies)).map(({ txid }) => txid), wallet.keys.length]).toEqual([['ab', 'ab'], 1]);
  });
});

describe('a wallet that hangs', () => {
  const patience = { readMs: 150, payMs: 150 };

  it('is reported, and those who were told that nothing was sent are not paid when it wakes', async () => {
    const [wallet, { open: wake, wait }] = [scripted(), gate()];
    wallet.beforeBalance = wait;
    const { drip, status, logs } = await open(wallet, { patience });
    const replies = await Promise.all([status(), drip(payee.address, '192.0.2.1'), drip(miner.address, '192.0.2.2')]);
    expect(replies).toMatchObject(Array(3).fill({ reason: 'unavailable' }));
    expect(logs.join()).toContain('slow to answer');
    wake();
    await eventually(async () => expect(await status()).toMatchObject({ dry: false }));
    expect([(await drip(payee.address, '192.0.2.1')).status, wallet.keys.length]).toEqual([200, 1]);
  });

  it('in a payment still makes that one, once, and its caller can fetch the txid', async () => {
    const [wallet, { open: wake, wait }] = [scripted(), gate()];
    wallet.during = wait;
    const { drip, status } = await open(wallet, { patience });
    for (const secret of [SECRET, SECRET, undefined])
      expect((await drip(payee.address, '192.0.2.1', secret)).reason).toBe('unsettled');
    expect([await status(), await drip(miner.address, '192.0.2.2')]).toMatchObject(
      Array(2).fill({ reason: 'unavailable' }),
    );
    wake();
    await eventually(async () => expect((await drip(payee.address, '192.0.2.1', SECRET)).txid).toBe('ab'));
    expect(wallet.keys).toHaveLength(1);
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
