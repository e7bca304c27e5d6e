// The release's files are not only read: today's commands go on with the work that was begun in them.
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { migrateDatabase } from '../../src/database/migrate.js';
import { ledgerFile, PoolLedger } from '../../src/mining/pool/ledger.js';
import { readStatus } from '../../src/mining/pool/status.js';
import { runBinary, runJson } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { startTestNode } from '../support/test-node.js';
import { mine } from '../wallet/chain-fixtures.js';
import { network, password } from '../wallet/fixtures.js';
import { copyOfFixtures } from './fixtures.js';

async function releaseDirectory(prefixes: string[]) {
  const dataDir = copyOfFixtures(prefixes);
  const node = await startTestNode({ dataDir, threads: 1, discovery: false });
  onTestFinished(() => node.stop());
  const run = (...args: string[]) =>
    runJson([...args, '--network', 'regtest', '--data-dir', dataDir], { env: { COINCYNC_WALLET_PASSWORD: password } });
  return { ...node, run, path: (name: string) => join(dataDir, name) };
}

test('its proofs still hold, and the payments in its mempool are mined', async () => {
  const { client, url, path } = await releaseDirectory(['regtest/chain', 'regtest/mempool', 'proofs']);
  for (const proof of ['payment', 'disclosure', 'reserve', 'message']) {
    const flags = ['--file', path(`proofs/${proof}.json`), '--challenge', 'order 7', '--node', url];
    const { stdout } = await runBinary([
      'wallet',
      'check',
      ...flags,
      '--network',
      'regtest',
      '--data-dir',
      path(''),
      '--json',
    ]);
    // The proved payment is under a time lock, which the verdict must say.
    expect(JSON.parse(stdout).problems, proof).toEqual(
      proof === 'payment' ? [expect.stringContaining('is locked until block 500')] : [],
    );
  }
  const { transactions } = await client.call('get_mempool', {});
  expect(transactions.length).toBeGreaterThan(1);
  await mine(client, 1);
  for (const { hash } of transactions)
    expect(await client.call('get_transaction', { hash })).toMatchObject({ height: 110 });
});

test.each(['unsigned', 'signed'])('a cold payment that it left %s is sent and mined', async (left) => {
  const { client, url, run, path } = await releaseDirectory(['regtest/chain', 'wallets/regtest.wallet']);
  copyOfFixtures(['watching', left], path(''), 'format-1-cold');
  const [cold, watching] = ['wallets/regtest', 'watching'].map((name) => ['--wallet-file', path(`${name}.wallet`)]);
  if (left === 'unsigned')
    await run('wallet', 'sign', ...cold, '--file', path('unsigned.json'), '--out', path('signed.json'), '--yes');
  await run('wallet', 'submit', ...watching, '--file', path('signed.json'), '--node', url);
  await eventually(async () => expect((await client.call('get_info', {})).tx_pool_size).toBe(1));
  await mine(client, 1);
  expect((await client.call('get_info', {})).tx_pool_size).toBe(0);
});

test("a block that matures in its pool's ledger is owed to the miners who were credited", async () => {
  const dataDir = copyOfFixtures(['pool']);
  const before = await readStatus(dataDir, network);
  await migrateDatabase(ledgerFile(dataDir, network));
  const ledger = new PoolLedger({ dataDir, network });
  ledger.setBlockState(
    before.blocks.find(({ state }) => state === 'immature')!,
    'mature',
  );
  await ledger.close();
  expect((await readStatus(dataDir, network)).miners).toEqual(
    before.miners.map((miner) => ({ ...miner, immature: 0n, owed: miner.owed + miner.immature })),
  );
});
