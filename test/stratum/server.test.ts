import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TLSSocket } from 'node:tls';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import type { Share } from '../../src/mining/stratum/accounting.js';
import { startStratum, type StratumOptions } from '../../src/mining/stratum/server.js';
import { readStratumSettings, type StratumFlags } from '../../src/mining/stratum/settings.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { addressOn, recordingLogger } from '../mining/support.js';
import { runJson, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { scaled } from '../support/scale.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';

const address = addressOn();
const hashes = new HashPool({ threads: 1 });
afterAll(() => hashes.close());

interface Scene extends Partial<Pick<StratumOptions, 'timing' | 'isShared'>> {
  difficulty?: number;
  env?: Record<string, string>;
  flags?: StratumFlags;
}

async function scene({ difficulty = 1, env, flags, ...options }: Scene = {}) {
  const node = await startTestNode({ fixedDifficulty: difficulty });
  const banlist = join(tempDir(), 'bans.json');
  const bind = { host: '127.0.0.1', port: 0 };
  const settings = readStratumSettings(
    { COINCYNC_STRATUM_BANLIST_PATH: banlist, ...env },
    { bind, ...flags },
    'stratum',
  );
  const client = new NodeClient({ network: NETWORKS.regtest, url: node.url });
  const { logger, log } = recordingLogger();
  const shares: Share[] = [];
  const accounting = { coinbaseAddressFor: String, record: async (share: Share) => void shares.push(share) };
  onTestFinished(async () => (client.close(), node.stop()));
  const start = async () => {
    const started = await startStratum({ client, settings, accounting, logger, ...options });
    onTestFinished(() => started.close());
    return started;
  };
  const server = await start();
  const worker = async (login = address, localAddress?: string) => {
    const miner = await connectStratum(server.port, { localAddress });
    expect((await miner.login(login)).error).toBeNull();
    return miner;
  };
  return { node, server, start, worker, shares, log, banlist };
}

const falseShare = (job_id: string, n: number) => ({ job_id, nonce: `0000000${n}`, result: '0'.repeat(64) });

test("XMRig's login gets its answer, and each share is judged", async () => {
  const { node, server, worker, shares } = await scene({ difficulty: 4, flags: { difficulty: 2 } });
  const [login, answer] = readFileSync('test/vectors/stratum-xmrig.jsonl', 'utf8')
    .split('\n', 2)
    .map((line) => JSON.parse(line).message);
  const miner = await connectStratum(server.port);
  const { result } = await miner.ask('login', { ...login.params, login: `${address}.rig\u001b[2J` });
  expect(Object.keys(result!)).toEqual(Object.keys(answer.result));
  expect(Object.keys(miner.job)).toEqual(expect.arrayContaining(Object.keys(answer.result.job)));
  const other = await worker(`${address}+1000`);
  const parts = ({ blob } = miner.job) => [blob.slice(0, 78) + blob.slice(94), blob.slice(78, 86), blob.slice(86, 94)];
  expect(parts(other.job).slice(0, 2)).toEqual([parts()[0], '00000000']);
  expect(parts(other.job)[2]).not.toBe(parts()[2]);
  expect([miner.job.target, other.job.target]).toEqual(['ffffffffffffff7f', '0000000000000040']);

  const { job } = miner;
  const refusal = async (share: ReturnType<typeof falseShare>) => (await miner.submit(share)).error?.message;
  const plain = await findShare(hashes, job, 'plain');
  expect((await miner.submit(plain)).result).toEqual({ status: 'OK' });
  expect(await refusal({ ...plain, nonce: plain.nonce.toUpperCase() })).toMatch(/^Duplicate/);
  expect(await refusal(falseShare(job.job_id, 1))).toMatch(/^False/);
  expect(await refusal({ ...falseShare(job.job_id, 2), result: 'f'.repeat(64) })).toMatch(/^Low/);
  expect((await miner.submit(await findShare(hashes, job, 'block'))).result).toEqual({ status: 'OK', block: true });
  await miner.jobAt(2);
  for (let i = 0; i < 30; i++) expect(await refusal(plain)).toMatch(/^Stale/);
  expect((await miner.ask('keepalived', {})).result).toEqual({ status: 'KEEPALIVED' });
  expect(shares).toEqual(Array(2).fill({ address, difficulty: 2n }));

  const live = () => node.client.call('get_mining_live', {});
  // A report may be made while the block's share is still being settled.
  await eventually(async () => {
    const report = await live();
    expect(report).toMatchObject({
      hashes_total: 4n,
      is_mining: true,
      blocks_found: 1,
      stratum_workers: 2,
      solo_miners: 0,
    });
    expect(report.workers[0]).toMatchObject({ address, name: 'rig\\u001b[2J', shares_accepted: 2 });
  });
  await server.close();
  expect(await live()).toMatchObject({ is_mining: false, hashrate: 0, stratum_servers: 0 });
  await node.client.call('get_block_template', { address });
  expect(await live()).toMatchObject({ is_mining: true, solo_miners: 1 });
});

test('miners hear that the node is away, and of a block only once it has reached it; jobs go on across a key change', async () => {
  const { node, server, worker, log } = await scene({ timing: { noWorkMs: 600_000 } });
  await node.client.call('generate_blocks', { count: 62, address });
  const miner = await worker();
  const share = await findShare(hashes, await miner.jobAt(63));
  await node.stop();
  await eventually(() => expect(log()).toMatch(/No jobs for now/));
  expect((await (await connectStratum(server.port)).login(address)).error?.message).toMatch(/syncing or away/);
  expect((await miner.submit(share)).result).toEqual({ status: 'OK' });
  expect(log()).toMatch(/waits for the node/);
  expect(miner).toMatchObject({ notices: ['No jobs for now: the node is syncing or away'], blocks: [] });
  const again = await startTestNode({ dataDir: node.dataDir, rpcPort: Number(new URL(node.url).port) });
  onTestFinished(() => again.stop());
  await eventually(() => expect(miner.blocks).toEqual([63]));
  const job = await miner.jobAt(64);
  expect(job.seed_hash).not.toBe(miner.jobs[0].seed_hash);
  expect((await miner.submit(await findShare(hashes, job))).result?.block).toBe(true);
  await miner.jobAt(65);
});

test('abuse earns a ban that outlasts the server and is lifted while it runs; a shared address gets none', async () => {
  const { server, start, worker, log, banlist } = await scene({ isShared: (ip) => ip === '127.0.0.1' });
  const bystander = await worker();
  for (const [from, told] of [
    ['127.0.0.1', 'Disconnected for false shares'],
    ['127.0.0.2', 'Your IP is banned for false shares'],
  ]) {
    const cheat = await worker(address, from);
    for (let n = 0; n < 9; n++) void cheat.submit(falseShare(cheat.job.job_id, n));
    expect(await cheat.closed).toBe(told);
  }
  expect((await bystander.ask('keepalived', {})).error).toBeNull();
  await server.close();
  expect(log()).not.toMatch(/127\.0/);

  const { port } = await start();
  const tryLogin = async () => (await (await connectStratum(port, { localAddress: '127.0.0.2' })).login(address)).error;
  expect((await tryLogin())?.message).toBe('Your IP is banned');
  const bans = (...words: string[]) =>
    runJson(['stratum', 'bans', ...words], { env: { COINCYNC_STRATUM_BANLIST_PATH: banlist } });
  expect((await bans('list')).bans).toMatchObject([{ ip: '127.0.0.2', reason: 'false shares', expired: false }]);
  expect(await bans('clear-expired')).toEqual({ removed: 0, remaining: 1 });
  expect(await bans('clear-ip', '--ip', '::ffff:127.0.0.2')).toEqual({ removed: 1, remaining: 0 });
  await eventually(async () => expect(await tryLogin()).toBeNull());
});

test('wrong logins get their reason, and the limits hold', async () => {
  const { server, worker } = await scene({ flags: { 'max-per-address': 1 }, isShared: (ip) => ip === '127.0.0.1' });
  for (const [login, reason] of [
    ['x', /Invalid address.*begin with/],
    [addressOn(NETWORKS.testnet), /testnet address/],
    [`${address}+fast`, /whole number/],
  ] as const) {
    expect((await (await connectStratum(server.port)).login(login)).error?.message).toMatch(reason);
  }
  for (const [sent, reason] of [
    ['x'.repeat(5000), /at most 4096 bytes/],
    ['\n'.repeat(1000), /messages a second/],
    ['{\n'.repeat(9), /malformed messages/],
  ] as const) {
    const miner = await worker();
    miner.socket.write(sent);
    expect(await miner.closed).toMatch(reason);
  }
  await worker(address, '127.0.0.2');
  expect(await (await connectStratum(server.port, { localAddress: '127.0.0.2' })).closed).toMatch(/Too many/);
});

test('a miner that is not admitted is told why over TLS too', async () => {
  const env = { COINCYNC_STRATUM_TLS_ENABLED: '1', COINCYNC_STRATUM_TLS_DATA_DIR: tempDir() };
  const { server } = await scene({ env, flags: { 'max-connections': 1 } });
  await connectStratum(server.port, { tls: true });
  expect(await (await connectStratum(server.port, { tls: true })).closed).toBe('The server is full');
});

test('silent connections are dropped', async () => {
  const { server, worker } = await scene({ timing: { loginMs: 1000, idleMs: 50 } });
  expect(await (await worker()).closed).toMatch(/Idle/);
  expect(await (await connectStratum(server.port)).closed).toMatch(/No login/);
});

test('the command serves TLS with a password, and get_info says so', async () => {
  const node = await startTestNode();
  onTestFinished(() => node.stop());
  const env = {
    COINCYNC_STRATUM_TLS_ENABLED: '1',
    COINCYNC_STRATUM_TLS_DATA_DIR: tempDir(),
    COINCYNC_STRATUM_PASSWORD: 'open sesame',
  };
  const args = ['stratum', 'start', '--network', 'regtest', '--node', node.url, '--bind', '127.0.0.1:0'];
  const stratum = startBinary(args, { env });
  const port = Number((await stratum.waitFor(/listens on port (\d+)/))[1]);
  const [, fingerprint] = await stratum.waitFor(/fingerprint is (\w+)/);
  expect((await (await connectStratum(port, { tls: true })).login(address)).error?.message).toBe('Wrong password');
  expect((await (await connectStratum(port)).login(address, 'open sesame')).result).toBeUndefined();
  const miner = await connectStratum(port, { tls: true });
  const shown = (miner.socket as TLSSocket).getPeerCertificate().fingerprint256;
  expect(shown.replaceAll(':', '').toLowerCase()).toBe(fingerprint);
  expect((await miner.login(address, 'open sesame')).result?.status).toBe('OK');
  expect(await node.client.call('get_info', {})).toMatchObject({
    stratum_public_bind_requested: false,
    stratum_native_tls_enabled: true,
    stratum_transport_hardened: true,
  });
  const { code, stderr } = await stratum.stop();
  expect(code).toBe(0);
  expect(stderr).not.toMatch(/sesame|127\.0/);
});

test.runIf(scaled(false, true))(
  'a height whose block was invalidated is given out again, and work on that block is stale',
  async () => {
    const { node, worker, shares } = await scene();
    const miner = await worker();
    const solve = async (job) => miner.submit(await findShare(hashes, job));
    expect((await solve(miner.job)).result).toMatchObject({ block: true });
    const onLostBlock = await miner.jobAt(2);
    const { tip_hash: hash } = await node.client.call('get_info', {});
    miner.jobs.length = 0;
    await node.client.call('invalidate_block', { hash });
    const again = await miner.jobAt(1);
    expect((await solve(onLostBlock)).error?.message).toMatch(/stale|expired/i);
    expect((await solve(again)).result).toMatchObject({ block: true });
    await miner.jobAt(2);
    expect(shares).toHaveLength(2);
  },
);
