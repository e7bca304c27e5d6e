import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { createServer as createTlsServer } from 'node:tls';
import { generate } from 'selfsigned';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { readPoolJob } from '../../src/mining/pool-client/pool-job.js';
import { PoolSource } from '../../src/mining/pool-client/pool-source.js';
import { parsePoolUrl } from '../../src/mining/pool-client/pool-url.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { meetsTarget } from '../../src/protocol/pow.js';
import { fromHex } from '../../src/support/bytes.js';
import { runJson } from '../support/binary.js';
import { seededRandom } from '../support/seeded-random.js';
import { startSocksServer } from '../support/socks-server.js';
import { tempDir } from '../support/temp.js';
import { addressOn, recordingLogger, until } from './support.js';

const network = NETWORKS.testnet;
const address = addressOn(network);
const [, welcome, xmrigShare] = readFileSync(new URL('../vectors/stratum-xmrig.jsonl', import.meta.url), 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line).message);
const { job } = welcome.result;
const solution = { nonce: 0xa7, hash: fromHex(xmrigShare.params.result) };
const OK = { result: { status: 'OK' } };
const refusal = (message: string) => ({ error: { code: -1, message } });

const tell = (socket: Socket, message: object) => socket.write(`${JSON.stringify(message)}\n`);
const failingOverTo = (...pools) => pools.map(({ url }) => ({ pool: parsePoolUrl(url), password: 'spare' }));

/** `answer` gives the reply's fields, raw text, or nothing. */
async function startPool(answer = (message): unknown => (message.method === 'login' ? welcome : OK), tls?) {
  const heard = [];
  const sockets: Socket[] = [];
  const serve = (socket: Socket) => {
    sockets.push(socket);
    createInterface(socket)
      .on('error', () => undefined)
      .on('line', (line) => {
        const message = JSON.parse(line);
        heard.push(message);
        const reply = answer(message);
        if (reply)
          socket.write(typeof reply === 'string' ? reply : `${JSON.stringify({ ...reply, id: message.id })}\n`);
      });
  };
  const server = tls ? createTlsServer(tls, serve) : createServer(serve);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void (server.close(), sockets.forEach((socket) => socket.destroy())));
  const { port } = server.address();
  return { heard, sockets, port, url: `127.0.0.1:${port}` };
}

function follow(url: string, { fingerprint, timing, ...options } = {}) {
  const { logger, log } = recordingLogger();
  const seen = { jobs: [], reasons: [], shares: [], confirmed: [] };
  const stopper = new AbortController();
  const pool = parsePoolUrl(url, fingerprint);
  const settings = { pool, network, address, logger, random: seededRandom(1), timing: { firstRetryMs: 10, ...timing } };
  const finished = new PoolSource({ ...settings, ...options }).run(
    {
      work: (given) => seen.jobs.push(given),
      wait: (reason) => seen.reasons.push(reason),
      shared: (share) => seen.shares.push(share),
      confirmed: (height) => seen.confirmed.push(height),
    },
    stopper.signal,
  );
  const settled = Promise.allSettled([finished]);
  onTestFinished(async () => void (stopper.abort(), await settled));
  return { ...seen, finished, log };
}

describe('mining for a pool', () => {
  it('submits what XMRig submitted, and sorts the verdicts', async () => {
    const replies = [
      welcome,
      OK,
      refusal('Stale share'),
      refusal('Bad hash'),
      { result: { status: 'OK', block: true } },
    ];
    const pool = await startPool(() => replies.shift());
    const { jobs, shares, log } = follow(pool.url);
    const first = await until(() => jobs[0]);
    expect(first.shareDifficulty).toBe(300n);
    expect(meetsTarget(solution.hash, first.target)).toBe(true);
    for (let count = 0; count < 4; count++) first.submit(solution);
    await until(() => shares.length === 4);
    expect(pool.heard[1]).toEqual(xmrigShare);
    expect(shares.map(({ outcome }) => outcome)).toEqual(['accepted', 'stale', 'refused', 'accepted']);
    expect(shares.map(({ isBlock }) => isBlock)).toEqual([false, false, false, true]);
    expect(log()).toContain('"Bad hash"');
    expect(readPoolJob({ ...job, target: 'b88d0600' }, network).job.shareDifficulty).toBe(10_000n);
  });

  it('goes through a proxy, keeps alive, follows new jobs and logs in again', async () => {
    const pool = await startPool();
    const proxy = await startSocksServer({ 'pool.invalid:3333': pool.port });
    onTestFinished(() => proxy.stop());
    const { jobs, reasons } = follow('pool.invalid:3333', { proxy: proxy.endpoint, timing: { keepAliveMs: 20 } });
    await until(() => pool.heard.some(({ method }) => method === 'keepalived'));
    pool.sockets[0].write(`${JSON.stringify({ method: 'job', params: { ...job, height: 2 } })}\r\n`);
    await until(() => jobs.length === 2);
    pool.sockets[0].destroy();
    await until(() => jobs.length === 3);
    expect(jobs.map(({ height }) => height)).toEqual([1, 2, 1]);
    expect(reasons).toEqual(['The pool closed the connection.']);
  });

  it.each([
    ['HTTP/1.1 400\n', 'not Stratum'],
    ['x'.repeat(20_000), 'more than 16384'],
    ['{}\n'.repeat(5000), 'too many messages'],
    [{ result: { id: 'w', job: { ...job, blob: '00' } } }, 'whose blob'],
    [{ result: { id: 'w', job: { ...job, target: '00000000' } } }, 'whose target'],
    [refusal('Busy \u001b[2J'), 'Busy \\u001b'],
    [undefined, 'in time'],
  ])('drops a pool that misbehaves, and tries again (%#)', async (reply, reason) => {
    const pool = await startPool(() => reply);
    const { jobs, reasons } = follow(pool.url, { timing: reply ? {} : { answerMs: 100 } });
    await until(() => reasons.length >= 2);
    expect(reasons[0]).toContain(reason);
    expect(jobs).toEqual([]);
  });

  it("keeps the nonce's top byte for a pool that names nicehash, or that sets a nonce", async () => {
    const pool = await startPool(() => ({ result: { ...welcome.result, extensions: ['algo', 'nicehash'] } }));
    const { jobs } = follow(pool.url);
    expect((await until(() => jobs[0])).nonceTop).toBe(0);
    const blob = `${job.blob.slice(0, 78)}000000c7${job.blob.slice(86)}`;
    expect(readPoolJob({ ...job, blob }, network).job.nonceTop).toBe(0xc7);
    expect(readPoolJob(job, network).job.nonceTop).toBeUndefined();
  });

  it.each(['.rig1', '+20000', '.rig1+20000', '+20000.rig1'])('logs in as ADDRESS%s, with a rig id', async (ending) => {
    const pool = await startPool();
    const { jobs } = follow(pool.url, { address: address + ending, rigId: 'attic' });
    await until(() => jobs[0]);
    expect(pool.heard[0].params).toMatchObject({ login: address + ending, rigid: 'attic' });
  });

  it('refuses a login whose address or difficulty is wrong', () => {
    expect(() => follow('127.0.0.1:1', { address: `${address}+fast` })).toThrow('whole number');
    expect(() => follow('127.0.0.1:1', { address: `${address.slice(0, -1)}.rig1` })).toThrow('checksum');
  });

  it('fails over in order, contacts a spare pool only when it is needed, and returns to the first', async () => {
    let isFirstUp = true;
    const first = await startPool(() => (isFirstUp ? welcome : refusal('No job yet')));
    const [strict, spare] = [await startPool(() => refusal('Wrong password')), await startPool()];
    const { jobs, log } = follow(first.url, {
      failovers: failingOverTo(strict, spare),
      timing: { longestRetryMs: 20 },
    });
    const pools = () => jobs.map(({ pool }) => pool.name);
    await until(() => jobs.length === 1);
    expect([...strict.sockets, ...spare.sockets]).toEqual([]);
    isFirstUp = false;
    first.sockets[0].destroy();
    await until(() => jobs.length === 2 && first.heard.length > 3);
    isFirstUp = true;
    await until(() => jobs.length === 3 && spare.sockets[0].destroyed);

    tell(first.sockets.at(-1), { id: null, method: 'paused', ...refusal('The node is away') });
    await until(() => jobs.length === 4);
    tell(first.sockets.at(-1), { method: 'job', params: job });
    await until(() => jobs.length === 5);
    expect(pools()).toEqual([first, spare, first, spare, first].map(({ url }) => url));
    expect(strict.heard).toHaveLength(1);
    expect([first, spare].map(({ heard }) => heard[0].params.pass)).toEqual(['x', 'spare']);
    expect(log()).toMatch(/Gave up on the pool[^]*Failed over to the pool[^]*Returned to the pool/);
  });

  it("ends with each pool's reason when none is left", async () => {
    const [strict, busy] = [await startPool(() => refusal('Wrong password')), await startPool(() => refusal('Busy'))];
    const inScript = follow(busy.url, { failovers: failingOverTo(strict), firstContactMs: 0 });
    await expect(inScript.finished).rejects.toThrow(/"Busy".*"Wrong password"/);
    await expect(follow(strict.url, { failovers: failingOverTo(strict) }).finished).rejects.toThrow('Wrong password');
  });

  it('stops working when the pool has lost its node, and gives the reason for a hang-up', async () => {
    const pool = await startPool(({ method }) => (method === 'login' ? welcome : refusal('Bad gateway')));
    const { jobs, reasons } = follow(pool.url);
    await until(() => jobs[0]);
    tell(pool.sockets[0], { id: null, method: 'paused', ...refusal('The node is away') });
    await until(() => reasons[0]);
    tell(pool.sockets[0], { id: null, method: 'error', ...refusal('Idle for too long') });
    pool.sockets[0].end();
    (await until(() => jobs[1])).submit(solution);
    await until(() => reasons[2]);
    expect(reasons).toEqual([
      'The pool says: "The node is away".',
      'The pool closed the connection: "Idle for too long".',
      'The pool refused a share: "Bad gateway".',
    ]);
  });

  it.each([
    ['prompt', 60_000, true, [7]],
    ['late', 0, false, [1, 7]],
  ])('counts a block once, and a %s claim is believed accordingly', async (_, doubtfulClaimMs, isBlock, heights) => {
    const pool = await startPool(({ method }) =>
      method === 'login' ? welcome : { result: { status: 'OK', block: true } },
    );
    const { jobs, shares, confirmed } = follow(pool.url, { timing: { doubtfulClaimMs } });
    (await until(() => jobs[0])).submit(solution);
    expect(await until(() => shares[0])).toMatchObject({ outcome: 'accepted', isBlock });
    expect(shares[0].latencyMs).toBeGreaterThan(0);
    for (const height of [1, 7]) tell(pool.sockets[0], { method: 'block', params: { height } });
    await until(() => confirmed.includes(7));
    expect(confirmed).toEqual(heights);
  });

  it('gives up on a wrong password without repeating it, and on another network', async () => {
    const strict = await startPool(({ params }) => refusal(`Wrong password ${params.pass}`));
    await expect(follow(strict.url, { password: 'hunter2' }).finished).rejects.toThrow('"Wrong password …"');
    const other = await startPool(() => ({ result: { id: 'w', job: { ...job, seed_hash: '11'.repeat(32) } } }));
    await expect(follow(other.url).finished).rejects.toThrow('not mining testnet');
  });

  it('sends nothing until the certificate is pinned, or is trusted and of that name', async () => {
    const certify = async (ip: string) => {
      const extensions = [{ name: 'subjectAltName', altNames: [{ type: 7, ip }] }];
      const made = await generate([{ name: 'commonName', value: ip }], {
        keyType: 'ec',
        algorithm: 'sha256',
        extensions,
      });
      return { key: made.private, cert: made.cert };
    };
    const [own, misnamed] = [await certify('127.0.0.1'), await certify('127.0.0.2')];
    const [pool, misnamedPool] = [await startPool(undefined, own), await startPool(undefined, misnamed)];
    const fingerprint = new X509Certificate(own.cert).fingerprint256;
    const url = `stratum+ssl://${pool.url}`;
    await expect(follow(url).finished).rejects.toThrow(
      `--pool-fingerprint ${fingerprint.replaceAll(':', '').toLowerCase()}`,
    );
    await expect(follow(url, { fingerprint: 'ab'.repeat(32) }).finished).rejects.toThrow('is not the one');
    expect(pool.heard).toEqual([]);
    const pinned = follow(url, { fingerprint });
    await until(() => pinned.jobs.length);

    const bundle = join(tempDir(), 'ca.pem');
    writeFileSync(bundle, `${own.cert}\n${misnamed.cert}`);
    vi.stubEnv('SSL_CERT_FILE', bundle);
    onTestFinished(() => void vi.unstubAllEnvs());
    const trusted = follow(url);
    await Promise.race([trusted.finished, until(() => trusted.jobs.length)]);
    await expect(follow(`tls://${misnamedPool.url}`).finished).rejects.toThrow('ALTNAME_INVALID');
  });

  it.each([
    ['pool.invalid', undefined, "not a pool's URL"],
    ['http://pool.invalid:1', undefined, "not a pool's URL"],
    ['tls://me:secret@pool.invalid:1', undefined, 'may not hold a password'],
    ['stratum+tcp://pool.invalid:1', 'ab'.repeat(32), 'needs TLS'],
    ['tls://pool.invalid:1', '', '64 hex digits'],
  ])('refuses %s', (url, fingerprint, message) => expect(() => parsePoolUrl(url, fingerprint)).toThrow(message));

  it('runs from the command line, with a password as Notepad saves it', async () => {
    const easy = { result: { id: 'w', job: { ...job, target: 'ffffffffffffff3f' } } };
    const pool = await startPool(({ method }) =>
      method === 'login' ? easy : { result: { status: 'OK', block: true } },
    );
    const file = join(tempDir(), 'password');
    writeFileSync(file, '\ufeffsecret\r\n', 'utf16le');
    const busy = await startPool(() => refusal('Busy'));
    const flags = [
      ...['--rig-id', 'attic', '--pool', busy.url],
      '--pool',
      pool.url,
      '--pool-password-file',
      file,
      '--mode',
      'light',
      '--threads',
      '1',
      '--blocks',
      '1',
    ];
    const summary = await runJson(['miner', 'run', '--address', `${address}.rig1`, ...flags]);
    expect(summary).toMatchObject({
      blocks_found: 1,
      shares_accepted: 1,
      earned: null,
      share_latency_ms: expect.any(Number),
    });
    expect(pool.heard[0].params).toMatchObject({ login: `${address}.rig1`, rigid: 'attic', pass: 'secret' });
  });
});
