// Setup with its files: the folder, the unfinished state, the backup and the wallet.
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { hash } from 'node:crypto';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { setupPathOf } from '../../src/wallet/file/wallet-file.js';
import { readBackup } from '../../src/wallet/shared/backup/backup-file.js';
import { heightOfSparkChain } from '../../src/wallet/shared/setup/chain.js';
import { runSetup } from '../../src/wallet/shared/setup/run-setup.js';
import { WalletView } from '../../src/wallet/wallet.js';
import { runHere } from '../commands/support.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { commonSaltOptions, nodeAt, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';

let count = 0;

function memberIn(exchange: string, name: string, overrides = {}) {
  const [common, own] = [commonSaltOptions(), seededRandom(`member ${count++}`)];
  const salt = common.random(16);
  const options = { ...common, random: (length) => (length === 16 ? salt.slice() : own(length)), ...overrides };
  const warnings: string[] = [];
  const run = (request = {}, access = {}) =>
    runSetup(
      { ...options, ...access },
      { terms: {}, chainHeight: () => Promise.resolve(3000), warn: (text) => warnings.push(text), ...request },
    );
  const begin = () => run({ terms: { name, threshold: 2, memberCount: 2 }, exchange });
  return { options, warnings, run, begin, setupPath: setupPathOf(options.path) };
}

async function agreedPair() {
  const exchange = join(tempDir(), 'exchange');
  const [ann, bob] = ['Ann', 'Bob'].map((name) => memberIn(exchange, name));
  for (const step of [ann.begin, bob.begin, ann.run]) expect(await step()).not.toHaveProperty('fingerprint');
  const { fingerprint } = await bob.run();
  expect(await ann.run()).toMatchObject({ stage: 'comparing', fingerprint });
  return { exchange, ann, bob, fingerprint };
}

test('only the right fingerprint gives a backup and a wallet, and then the setup file is gone', async () => {
  const { exchange, ann, bob, fingerprint } = await agreedPair();
  const before = readFileSync(ann.setupPath);
  await expect(WalletView.read(ann.options)).rejects.toThrow(/not finished, so it has no address yet/);
  await expect(ann.run({ fingerprint: '0'.repeat(60) })).rejects.toThrow(/not this setup's fingerprint/);
  await expect(ann.run({ fingerprint }, { password: 'wrong' })).rejects.toThrow(/Wrong password/);
  await expect(ann.run({ terms: { threshold: 3 } })).rejects.toThrow(/began as 2 of 2/);
  await expect(ann.run({ fingerprint, backupPath: join(exchange, 'b') })).rejects.toThrow(/in the exchange folder/);
  await expect(ann.run({ fingerprint, backupPath: bob.setupPath })).rejects.toThrow(/already exists/);
  expect(existsSync(ann.options.path)).toBe(false);
  expect(readFileSync(ann.setupPath)).toEqual(before);

  const draft = `${ann.options.path}.share-backup.0123456789ab.tmp`;
  writeFileSync(draft, 'left by a kill');
  const { address, backupPath } = await ann.run({ fingerprint });
  expect([ann.setupPath, draft].filter(existsSync)).toEqual([]);
  const wallet = await WalletView.read(ann.options);
  expect([wallet.address, wallet.restoreHeight]).toEqual([address, 2000]);
  expect((await readBackup({ ...ann.options, path: backupPath })).membership).toEqual(wallet.keyring.membership);
  expect(await bob.run({ fingerprint })).toMatchObject({ address });

  // As a kill leaves it after the wallet is written, and after only the backup is.
  for (const hasWallet of [true, false]) {
    writeFileSync(ann.setupPath, before);
    if (!hasWallet) rmSync(ann.options.path);
    expect(await ann.run({ fingerprint })).toMatchObject({ address, backupPath });
    expect(existsSync(ann.setupPath)).toBe(false);
  }
  const later = join(tempDir(), 'later');
  expect(await ann.run({ fingerprint, backupPath: later })).toMatchObject({ backupPath: later });
  expect((await readBackup({ ...ann.options, path: later })).membership).toEqual(wallet.keyring.membership);
  await expect(ann.run({ restart: true })).rejects.toThrow(/left as it is: it is finished/);
});

test('a cut, huge or lost file is named or written again, and changes nothing', async () => {
  const exchange = tempDir();
  const [ann, bob] = ['Ann', 'Bob'].map((name) => memberIn(exchange, name));
  await ann.begin();
  const [hello, shares] = (await bob.begin()).written.map((name) => join(exchange, name));
  const [whole, before] = [readFileSync(shares), readFileSync(ann.setupPath)];
  truncateSync(hello, 260);
  truncateSync(shares, 2 ** 30);
  expect(await ann.run()).toMatchObject({ stage: 'joining', unnamed: 1 });
  expect(ann.warnings.join('\n')).toMatch(/hello.* is cut short.*\n.*shares.* is over the limit/);
  expect(readFileSync(ann.setupPath)).toEqual(before);
  rmSync(shares);
  await bob.run();
  expect(readFileSync(shares)).toEqual(whole);
  expect(await ann.run()).toMatchObject({ stage: 'checking', waitingFor: ['Bob'] });
});

test('a member on another network is named', async () => {
  const exchange = tempDir();
  await memberIn(exchange, 'Bob', { network: NETWORKS.testnet }).begin();
  await expect(memberIn(exchange, 'Ann').begin()).rejects.toThrow(/Bob is on testnet, and you are on regtest/);
});

test('one who starts again after vouching keeps its share, and the other can still confirm on purpose', async () => {
  const { ann, bob, fingerprint } = await agreedPair();
  await ann.run({ restart: true });
  const aside = readdirSync(dirname(ann.setupPath)).find((name) => name.includes('.abandoned-'))!;
  await expect(bob.run({ fingerprint })).rejects.toThrow(/Ann has left[^]*new, empty folder/);
  const { address } = await bob.run({ fingerprint, exchange: tempDir() });
  cpSync(join(dirname(ann.setupPath), aside), ann.setupPath);
  expect(await ann.run({ fingerprint, exchange: tempDir() })).toMatchObject({ address });
});

test('another wallet, and a damaged or newer setup file, are refused untouched', async () => {
  const { options } = await walletOf();
  const wallet = readFileSync(options.path);
  await expect(memberIn(tempDir(), 'Ann', options).begin()).rejects.toThrow(/not a shared wallet/);
  expect(readFileSync(options.path)).toEqual(wallet);

  const ann = memberIn(tempDir(), 'Ann');
  await ann.begin();
  const body = readFileSync(ann.setupPath).subarray(0, -32).with(8, 2);
  const newer = Buffer.concat([body, hash('sha256', body, 'buffer')]);
  for (const [content, words] of [
    [newer, /has format 2/],
    [newer.subarray(0, -1), /damaged/],
  ] as const) {
    writeFileSync(ann.setupPath, content);
    await expect(ann.run({ restart: true })).rejects.toThrow(words);
    expect(readFileSync(ann.setupPath)).toEqual(content);
  }
});

test('a chain without Spark is refused', async () => {
  await expect(heightOfSparkChain((await nodeAt(1)).client, () => undefined)).rejects.toThrow(/needs Spark/);
});

test('the command takes two members to an address, one of them offline', async () => {
  vi.stubEnv('COINCYNC_WALLET_PASSWORD', 'correct horse');
  const [{ url }, root] = [await sparkNodeAt(1), tempDir()];
  const setup = async (name: string, ...more: string[]) => {
    const place = ['--network', 'regtest', '--data-dir', join(root, name), '--json'];
    const { code, stdout } = await runHere(['wallet', 'shared', 'setup', ...place, ...more]);
    return { code, ...JSON.parse(stdout) };
  };
  const first = (name: string) => ['--threshold=2', '--members=2', '--name', name, '--exchange', join(root, 'x')];
  expect(await setup('Ann', '--name', 'Ann')).toMatchObject({ code: 2, error: expect.stringMatching(/--threshold/) });
  expect(await setup('Ann', ...first('Ann'), '--node', url)).toMatchObject({ code: 0, waiting_count: 1 });
  expect(await setup('Bob', ...first('Bob'), '--offline')).toMatchObject({ code: 0, waiting_for: ['Ann'] });
  await setup('Ann', ...first('Ann'));
  const compared = await setup('Bob');
  expect(compared).not.toHaveProperty('address');
  const confirmed = await setup('Ann', '--confirm', ...compared.fingerprint.split('-'));
  expect(confirmed).toMatchObject({ code: 0, address: expect.any(String), fingerprint: compared.fingerprint });
  vi.unstubAllEnvs();
});
