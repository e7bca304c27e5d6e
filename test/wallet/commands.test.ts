import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runBinary, runJson } from '../support/binary.js';
import { tempDir } from '../support/temp.js';
import { mine, nodeAt, walletOf } from './chain-fixtures.js';
import { freshPath, miner, password, payee } from './fixtures.js';

const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };

function fileOf(content: string | Buffer) {
  const path = freshPath('secret.txt');
  writeFileSync(path, content);
  return path;
}

test('create fills the default place once, and address and show-seed read it back', async () => {
  const dataDir = tempDir();
  const { address, mnemonic } = await runJson(['--data-dir', dataDir, 'wallet', 'create'], { env });
  expect(existsSync(join(dataDir, 'wallets', 'default.wallet'))).toBe(true);
  const again = await runBinary(['wallet', 'create', '--data-dir', dataDir], { env });
  expect(again).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('already exists') });

  const flags = ['--data-dir', dataDir, '--password-file', fileOf(Buffer.from(`\ufeff${password}\r\n`, 'utf16le'))];
  const overruled = { env: { ...env, COINCYNC_WALLET_PASSWORD: 'another' } };
  expect((await runBinary(['wallet', 'address', ...flags], overruled)).stdout).toBe(`${address}\n`);
  expect(await runJson(['wallet', 'show-seed', ...flags], overruled)).toEqual({ address, mnemonic });
  const wrong = await runBinary(['wallet', 'show-seed', '--data-dir', dataDir], overruled);
  expect(wrong).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('Wrong password') });
});

test('restore, balance, a dry run and a send, against a node', async () => {
  const { client, url } = await nodeAt(105);
  const place = ['--wallet-file', freshPath(), '--node', url];
  const wallet = (...args: string[]) => runJson(['wallet', ...args, ...place], { env });
  const restored = await wallet('restore', '--mnemonic-file', fileOf(payee.mnemonic), '--restore-date', '2026-03-01');
  expect(restored).toMatchObject({ address: payee.address, restore_height: 1 });
  expect(await wallet('balance')).toMatchObject({
    height: 105,
    total: payee.total,
    unlocked: payee.unlocked,
    synced: true,
    checked: expect.objectContaining({
      kernels_from: null,
      nodes: [expect.objectContaining({ standing: 'followed' })],
    }),
  });

  const order = [
    'send',
    '--to',
    miner.address,
    '--amount',
    '1.5',
    '--memo',
    'a\u001b[2Jb',
    '--priority',
    '20',
    '--lock-height',
    '1,200',
  ];
  const dry = await wallet(...order, '--dry-run');
  expect(dry).toMatchObject({ txid: null, fee: `${dry.size * 20}000000` });
  expect((await client.call('get_mempool_info', {})).size).toBe(0);
  const sent = await runBinary(['wallet', ...order, ...place, '--yes', '--json'], { env });
  const { txid, fee } = JSON.parse(sent.stdout);
  expect(fee).toBe(dry.fee);
  for (const shown of [miner.address, '1.5 CYNC', 'a\\u001b[2Jb', 'block 1,200', 'Fee'])
    expect(sent.stderr).toContain(shown);

  const short = await runBinary(['wallet', ...order, ...place, '--yes', '--json'], { env });
  expect([short.code, JSON.parse(short.stdout)]).toMatchObject([1, { shortfall: 'not-unlocked', ready_height: 116 }]);

  await mine(client, 1, miner.address);
  const { wallet: recipient } = await walletOf(miner.mnemonic, 106);
  await recipient.sync(client);
  expect(recipient.coins[1]).toMatchObject({
    txid,
    amount: 1_500_000_000_000n,
    memo: 'a\u001b[2Jb',
    lockHeight: 1200n,
  });
});

test.each([
  [['create'], { COINCYNC_WALLET_PASSWORD: '' }, '--password-file'],
  [['restore'], {}, '--mnemonic-file'],
  [['restore', '--restore-height', '1.5'], {}, 'not a block height'],
  [['send', '--to', payee.address, '--amount', '1'], {}, 'Add --yes'],
  [['send', '--to', payee.address, '--amount', '-1', '--yes'], {}, 'it is negative'],
  [['send', '--to', payee.address, '--amount', '1', '--yes', '--testnet'], {}, 'it is a regtest address'],
])('a wrong call exits 2 and writes nothing (%#)', async (args, extra, message) => {
  const path = freshPath();
  const result = await runBinary(['wallet', ...args, '--wallet-file', path], { env: { ...env, ...extra } });
  expect(result).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining(message) });
  expect(existsSync(path)).toBe(false);
});
