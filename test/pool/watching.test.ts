// Workers, effort and history, and how the page and the metrics show them.
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { get } from 'node:http';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { expect, it } from 'vitest';
import { statusText } from '../../cli/pool-text.js';
import { serveMetricRows } from '../../src/api/metrics-server.js';
import { PoolAccounting } from '../../src/mining/pool/accounting.js';
import { PoolLedger, WATCHED_BLOCKS } from '../../src/mining/pool/ledger.js';
import { poolMetrics } from '../../src/mining/pool/metrics.js';
import { openLedger } from '../../src/mining/pool/open-ledger.js';
import { readStatus, statusOf } from '../../src/mining/pool/status.js';
import { serveWeb } from '../../src/mining/pool/web/server.js';
import { MAX_WORKERS, MAX_WORKERS_OF_ADDRESS, Workers } from '../../src/mining/pool/workers.js';
import { keepReporting, readWorkers, workersFile } from '../../src/mining/pool/workers-file.js';
import { COIN } from '../../src/protocol/constants.js';
import { silentLogger as logger } from '../../src/support/logger.js';
import { Teardown } from '../../src/support/teardown.js';
import { copyOfFixtures } from '../formats/fixtures.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { stops } from './fixtures.js';

const terms = { window: 2, feeBasisPoints: 0, threshold: COIN };
const bind = { host: '127.0.0.1', port: 0 };
const [ann, bob] = [miner.address, payee.address];
const [MARKUP, ANNS_TXID, BOBS_TXID] = ['<img src=x><b>rig</b>', 'a1'.repeat(32), 'b2'.repeat(32)];

/** A block at 75% effort, a payout to each miner, and a round at 20%. */
async function busyPool() {
  const dataDir = tempDir();
  mkdirSync(join(dataDir, 'pool'));
  const [ledger, workers] = [new PoolLedger({ dataDir, network }), new Workers(Date.now)];
  stops.push(() => ledger.close());
  const accounting = new PoolAccounting(ledger, network, ann, terms, workers);
  const share = (address, worker, networkDifficulty, block?) =>
    accounting.record({ address, difficulty: 300n }, block, { worker, networkDifficulty });
  await share(ann, MARKUP, 600n);
  await share(bob, 'bobs-rig', 1200n, { height: 5, hash: new Uint8Array(32), reward: 20n * COIN, difficulty: 1200n });
  await share(ann, MARKUP, 1500n);
  ledger.setBlockState(ledger.blocks()[0], 'mature');
  for (const [address, txid] of [
    [ann, ANNS_TXID],
    [bob, BOBS_TXID],
  ]) {
    const payments = [{ address, gross: 7n * COIN, amount: 7n * COIN }];
    const { number } = ledger.writePayout({ key: txid, payments, fee: 0n, height: 70 });
    ledger.updatePayout(number, { state: 'confirmed', txids: [txid] });
  }
  const seen = { height: 71, ageSeconds: 0 };
  return { dataDir, ledger, workers, seen, chain: () => seen };
}

async function pageOf(pool, changes = {}) {
  const options = { pool, network, terms, bind, trustedProxies: [], password: undefined, logger, ...changes };
  const web = await serveWeb(options);
  stops.push(web.close);
  const lookUp = (question, headers = {}) =>
    fetch(`${web.url}/api/miner`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(question),
    });
  return { ...web, lookUp };
}

it('gives hash rates over ten minutes, and bounds the workers without losing their work', () => {
  let now = 0;
  const workers = new Workers(() => 1000 * now);
  for (now = 1; now <= 1200; now++) workers.count('ann', 'rig', 50n);
  expect(workers.activity().hashrate).toBeCloseTo(50, 0);
  now += 601;
  workers.forgetIdle();
  expect([workers.activity().active_workers, workers.rows()]).toMatchObject([0, [{ name: 'rig', hashrate: 0 }]]);
  for (let i = 0; i < 2 * MAX_WORKERS_OF_ADDRESS; i++) workers.count('bob', `${i}`, 1n);
  expect(workers.rows(['bob'])).toHaveLength(MAX_WORKERS_OF_ADDRESS + 1);
  expect(workers.rows(['bob'])[0]).toMatchObject({ name: null, shares: MAX_WORKERS_OF_ADDRESS });
  for (let i = 0; i < MAX_WORKERS; i++) workers.count(`${i}`, '', 1n);
  expect([workers.rows().length, workers.shares]).toEqual([MAX_WORKERS, 1400 + MAX_WORKERS]);
  workers.forgetIdle();
  expect(workers.rows(['ann'])).toEqual([]);
});

it('shows effort, txids and workers in the status, also once they are old or the pool has stopped', async () => {
  const { dataDir, ledger, workers } = await busyPool();
  const stopper = new AbortController();
  const reporting = keepReporting(workersFile(dataDir, network), workers, logger, stopper.signal);
  await eventually(async () => expect(await readWorkers(dataDir, network)).toMatchObject({ state: 'running' }));
  expect(await readWorkers(dataDir, network, () => Date.now() + 60_000)).toMatchObject({ state: 'silent' });
  stopper.abort();
  await reporting;
  ledger.prune(WATCHED_BLOCKS + 100);
  const status = statusOf(ledger);
  expect(status).toMatchObject({ round: { effort: 0.2, shares: 1 }, blocks: [], earlier_blocks: [{ effort: 0.75 }] });
  expect(ledger.receiptsOf(bob)).toMatchObject([{ amount: 7n * COIN, txids: [BOBS_TXID] }]);
  const text = statusText(status, await readWorkers(dataDir, network));
  for (const part of ['stopped', '2, of 2 miners, at that time', 'effort 20%', '75%', ANNS_TXID, 'bobs-rig'])
    expect(text).toContain(part);
});

it("upgrades the release's ledger, and claims no effort for the round that it was in", async () => {
  const dataDir = copyOfFixtures(['pool']);
  const before = await readStatus(dataDir, network);
  const teardown = new Teardown();
  stops.push(() => teardown.run());
  const ledger = await openLedger({ dataDir, network, logger }, teardown);
  expect([ledger.database.stage.version, statusOf(ledger), before.round.effort]).toEqual([2, before, null]);
  for (const height of [500, 501]) {
    const block = { height, hash: new Uint8Array(32), reward: COIN, difficulty: 2n };
    ledger.record([{ share: { address: ann, difficulty: 1n }, block, effort: 0.5 }], terms);
  }
  expect(ledger.foundBlocks().slice(-2)).toMatchObject([{ effort: null }, { effort: 0.5 }]);
});

it('names no miner, worker or payout to the public or in metrics', async () => {
  const pool = await busyPool();
  const [web, metrics] = [await pageOf(pool), await serveMetricRows(bind, () => poolMetrics(pool, network))];
  stops.push(metrics.close);
  const urls = [web.url, `${web.url}/api/pool`, `${metrics.url}/metrics`];
  const texts = await Promise.all(urls.map(async (url) => (await fetch(url)).text()));
  for (const secret of [ann, bob, MARKUP, 'bobs-rig', ANNS_TXID, BOBS_TXID]) expect(texts.join()).not.toContain(secret);
  for (const line of ['workers 2', 'round_effort 0.2', 'blocks{state="mature"} 1', 'balance_cync{kind="paid"} 14'])
    expect(texts[2]).toContain(`coincync_pool_${line}\n`);
  const names = (text) => new Set(text.match(/coincync_pool_\w+/g));
  expect(names(texts[2])).toEqual(names(readFileSync('docs/monitoring.md', 'utf8')));
  const own = await (await web.lookUp({ address: ` ${ann}.rig+5000` })).text();
  expect(JSON.parse(own)).toMatchObject({ paid: '7', workers: [{ name: MARKUP }], payouts: [{ txids: [ANNS_TXID] }] });
  for (const secret of [bob, 'bobs-rig', BOBS_TXID]) expect(own).not.toContain(secret);
  const rebound = await new Promise((resolve) =>
    get(web.url, { headers: { host: 'pool.example' } }, (reply) => resolve(reply.resume().statusCode)),
  );
  expect(rebound).toBe(403);
});

it('asks for the password, and limits each visitor behind a proxy', async () => {
  const { lookUp } = await pageOf(await busyPool(), { password: 'secret', trustedProxies: [bind.host] });
  const statusFor = async (question, from = '192.0.2.1') =>
    (await lookUp({ password: 'secret', ...question }, { 'x-forwarded-for': from })).status;
  const questions = [
    { address: ann },
    { address: ann, password: '' },
    { address: 'x' },
    {},
    { address: ann.repeat(20) },
  ];
  expect(await Promise.all(questions.map((each) => statusFor(each)))).toEqual([200, 403, 400, 400, 413]);
  for (let i = questions.length; i < 60; i++) await statusFor({ address: ann });
  expect([await statusFor({ address: ann }), await statusFor({ address: ann }, '192.0.2.2')]).toEqual([429, 200]);
});

const executablePath = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

it.skipIf(!executablePath && !process.env.CI)('works on a phone, and says when it is stale', async () => {
  const pool = await busyPool();
  pool.seen.ageSeconds = 100;
  const web = await pageOf(pool);
  const args = ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'];
  const browser = await chromium.launch({ executablePath, args });
  stops.push(() => browser.close());
  const page = await browser.newPage({ viewport: { width: 320, height: 640 } });
  const [requested, complaints] = [new Set(), [] as string[]];
  page.on('request', (request) => requested.add(request.url()));
  page.on('console', (message) => complaints.push(message.text()));
  const reply = await page.goto(web.url);
  expect(reply!.headers()['content-security-policy']).toMatch(/^default-src 'none'; script-src 'sha256-/);
  await page.getByRole('alert').getByText('lost sight of the chain').waitFor();
  await page.getByLabel('address').fill(ann);
  await page.keyboard.press('Enter');
  for (const text of [MARKUP, ANNS_TXID, '75%']) await page.getByText(text).waitFor();
  expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(320);
  expect([[...requested], complaints]).toEqual([['/', '/api/pool', '/api/miner'].map((path) => web.url + path), []]);
  await web.close();
  await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
  await page.getByRole('alert').getByText('does not answer. These figures are stale').waitFor();
});
