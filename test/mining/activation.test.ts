// Whoever rebuilds or checks a coinbase, under the rules that CIP-005 and CIP-006 bring.
import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { soloAccounting } from '../../src/mining/stratum/accounting.js';
import { startStratum } from '../../src/mining/stratum/server.js';
import { readStratumSettings } from '../../src/mining/stratum/settings.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { readCoinbaseExtra } from '../../src/protocol/coinbase.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { silentLogger } from '../../src/support/logger.js';
import { runBinary, runJson, startBinary, startNodeProcess } from '../support/binary.js';
import { ChainBuilder } from '../support/chain-builder.js';
import { eventually } from '../support/eventually.js';
import { asRelease, hasRelease } from '../support/release.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { ACTIVE_FROM, DECIDING_VOTE, VOTE, votedDataDir } from '../support/voted-chain.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { addressOn, recordingLogger } from './support.js';

const hashes = new HashPool({ threads: 1 });
afterAll(() => hashes.close());
const BOTH = ['CIP-005', 'CIP-006'] as const;
const bans = () => ({ COINCYNC_STRATUM_BANLIST_PATH: join(tempDir(), 'bans.json') });
const through = (url: string) => ['--network', 'regtest', '--data-dir', tempDir(), '--node', url];
const solo = (url: string, address: string) => [
  'miner',
  'run',
  ...through(url),
  '--address',
  address,
  '--mode',
  'light',
  '--threads',
  '1',
  '--blocks',
  '1',
];

async function nodeWith(options = {}) {
  const node = await startTestNode({ threads: 1, ...options });
  onTestFinished(() => node.stop());
  return node;
}

/** A function that finds the block of a height through a Stratum server, and gives it as the node stored it. */
async function stratumFor({ client }, address: string, signal: string[] = []) {
  const settings = readStratumSettings(bans(), { bind: { host: '127.0.0.1', port: 0 }, signal }, 'stratum');
  const server = await startStratum({ client, settings, accounting: soloAccounting, logger: silentLogger });
  onTestFinished(() => server.close());
  const worker = await connectStratum(server.port);
  expect((await worker.login(address)).error).toBeNull();
  return async (height: number) => {
    await worker.submit(await findShare(hashes, await worker.jobAt(height), 'block'));
    return decodeBlock((await eventually(() => client.call('get_block_by_height', { height }))).bytes);
  };
}

async function nodeWithPayments(count: number) {
  const builder = new ChainBuilder({ activate: BOTH });
  builder.mine(75);
  const node = await nodeWith();
  await node.submit(builder.encoded);
  for (let i = 0; i < count; i++) await node.client.call('send_raw_transaction', { tx_hex: builder.pay().bytes });
  return node;
}

it.each([[['CIP-005']], [['CIP-006']], [BOTH]])(
  'Stratum makes the first blocks of a chain with %j',
  async (activate) => {
    const node = await nodeWith({ activate });
    const find = await stratumFor(node, addressOn(), ['CIP-005']);
    for (const height of [1, 2]) {
      const [{ version, extra }] = (await find(height)).transactions;
      expect([version, readCoinbaseExtra(extra)?.signalBits]).toEqual([
        activate[0] === 'CIP-005' ? 2 : 1,
        2 ** 29 + 2 ** 4,
      ]);
    }
  },
);

it('rewards from Stratum and the solo miner can be spent, from a block that holds payments', async () => {
  const node = await nodeWithPayments(2);
  const { wallet } = await walletOf();
  expect((await (await stratumFor(node, wallet.address))(76)).transactions).toHaveLength(3);
  await runJson(solo(node.url, wallet.address));
  await mine(node.client, 60);
  await wallet.sync(node.client);
  const recipients = [{ address: addressOn(), amount: 200n * 10n ** 12n }];
  await wallet.pay(node.client, { recipients });
  await mine(node.client, 1);
  expect((await node.client.call('get_block_by_height', { height: 138 })).transactions[1]).toMatchObject({ inputs: 2 });
});

it('one Stratum server mines across the height at which a vote takes effect', async () => {
  const { logger, log } = recordingLogger();
  const voting = await nodeWith({ logger, dataDir: await votedDataDir(DECIDING_VOTE - 1) });
  await voting.client.call('generate_blocks', { count: 1, address: addressOn(), signal_bits: VOTE.signalBits });
  expect((await voting.client.call('get_cips', {})).cips[4]).toMatchObject({ state: 'locked-in', active_from: 4032 });
  const node = await nodeWith({ logger, dataDir: await votedDataDir(ACTIVE_FROM - 2) });
  const { wallet } = await walletOf();
  const find = await stratumFor(node, wallet.address);
  expect((await find(4031)).transactions[0].version).toBe(1);
  expect(await node.client.call('get_privacy_stats', {})).toMatchObject({ spark_accumulator_size: 0 });
  expect((await find(4032)).transactions[0].version).toBe(2);
  expect(await node.client.call('get_privacy_stats', {})).toMatchObject({
    spark_accumulator_size: 3973,
    mw_kernels_kept: 4032,
  });
  expect(log().match(/CIP-005.*/g)).toEqual([
    'CIP-005, lelantus-spark: locked in, and active from height 4,032',
    'CIP-005, lelantus-spark: active from height 4,032',
  ]);
  await wallet.sync(node.client);
  expect(wallet.coins.map(({ height }) => height)).toEqual([4031, 4032]);
});

describe.skipIf(!hasRelease)('the release', () => {
  it('gets no Stratum work from an activated node, and its miner stops at a Spark payment', async () => {
    const node = await nodeWithPayments(1);
    const server = startBinary(['stratum', 'start', ...through(node.url), '--bind', '127.0.0.1:0'], asRelease(bans()));
    await server.waitFor(/No jobs for now.*activated CIP-005 and CIP-006.*Upgrade/);
    expect((await server.stop()).stderr).not.toContain('Giving out jobs');
    const { code, stderr } = await runBinary(solo(node.url, addressOn()), asRelease());
    expect([code, stderr]).toEqual([1, expect.stringMatching(/of\s+one\s+version/)]);
    expect((await node.client.call('get_info', {})).height).toBe(75);
  });

  it("gives work to today's Stratum server", async () => {
    const node = await startNodeProcess(tempDir(), [], asRelease());
    const server = startBinary(['stratum', 'start', ...through(node.url), '--bind', '127.0.0.1:0'], { env: bans() });
    const [line] = await server.waitFor(/Giving out jobs|No jobs.*/);
    await Promise.all([server.stop(), node.stop()]);
    expect(line).toBe('Giving out jobs');
  });
});
