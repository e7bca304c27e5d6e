// The built binary on damaged files, and the ways back that docs/recovery.md gives.
import { copyFileSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { exportBlocks } from '../../src/chain/export-blocks.js';
import { readStatus } from '../../src/mining/pool/status.js';
import { decodeBlock } from '../../src/protocol/block.js';
import type { ChainStore } from '../../src/storage/chain-store.js';
import { toHex } from '../../src/support/bytes.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { copyOfFixtures, openUpgradedChain } from '../formats/fixtures.js';
import { raiseVersion } from '../formats/newer.js';
import { serve, token } from '../pool/fixtures.js';
import { runBinary, runJson, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { mine, walletOf } from '../wallet/chain-fixtures.js';
import { freshOptions, miner, network, password, payee } from '../wallet/fixtures.js';
import { contentsOf, dice, expectClearFailure, flipped, flippedIn, HARMS } from './damage-support.js';

const [CHAIN, LEDGER, WALLET] = ['regtest/chain.mdb', 'pool/regtest.ledger', 'wallets/regtest.wallet'];
const NODE_FLAGS = ['--no-peers', '--threads', '1'];
const NODE_START = ['node', 'start', ...NODE_FLAGS, '--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'];

const within = (dataDir: string) => ({
  env: {
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_DATA_DIR: dataDir,
    COINCYNC_WALLET_PASSWORD: password,
    COINCYNC_WALLET_RPC_TOKEN: token,
  },
});
const change = (path: string, harm: (bytes: Buffer) => Uint8Array) => writeFileSync(path, harm(readFileSync(path)));

async function healthyNode() {
  const node = await startTestNode({ dataDir: copyOfFixtures([CHAIN]), threads: 1, discovery: false });
  onTestFinished(() => node.stop());
  return node;
}

async function withStore<T>(dataDir: string, use: (store: ChainStore) => T) {
  const store = await openUpgradedChain(dataDir);
  try {
    return use(store);
  } finally {
    await store.close();
  }
}

test('each command refuses a bad file with a way out, and changes nothing', async () => {
  const [node, random, elsewhere] = [await healthyNode(), dice('commands'), copyOfFixtures()];
  const services = ['--wallet-rpc', (await serve((await walletOf()).wallet, node.client)).url, '--bind', '127.0.0.1:0'];
  const wallet = (dataDir: string) => ['--wallet-file', join(dataDir, WALLET)];
  const commands: [string, (dataDir: string) => string[]][] = [
    [CHAIN, () => NODE_START],
    [CHAIN, () => ['chain', 'import', '--file', join(elsewhere, 'regtest.blocks')]],
    [CHAIN, (dataDir) => ['chain', 'export', '--file', join(dataDir, 'out')]],
    [CHAIN, () => ['verify-chain']],
    [LEDGER, () => ['pool', 'start', ...services, '--node', node.url, '--lookup-bind', '127.0.0.1:0']],
    [LEDGER, () => ['pool', 'status']],
    [WALLET, (dataDir) => ['wallet', 'balance', ...wallet(dataDir), '--node', node.url]],
    [
      WALLET,
      (dataDir) => [
        'wallet',
        'send',
        ...wallet(dataDir),
        '--node',
        node.url,
        '--to',
        payee.address,
        '--amount',
        '1',
        '--yes',
      ],
    ],
    [
      WALLET,
      (dataDir) => [
        'wallet',
        'password',
        ...wallet(dataDir),
        '--new-password-file',
        join(elsewhere, 'wallets/regtest.token'),
      ],
    ],
    ['regtest/faucet/claims.json', () => ['faucet', 'start', ...services]],
  ];
  // Each of these is sure to matter. damage-database.test.ts flips bits anywhere.
  const harms: Record<string, (path: string) => unknown> = {
    emptied: (path) => writeFileSync(path, ''),
    'cut short': (path) => change(path, (bytes) => bytes.subarray(0, random.below((bytes.length / 2) >> 0))),
    'with a flipped header': (path) =>
      change(path, (bytes) => flipped(bytes, /\.json/.test(path) ? 0 : 24 + random.below(8), random.below(8))),
    'of another kind': (path) => change(path, (bytes) => HARMS['of another kind'](bytes, random)),
    'of another of our kinds': (path) => copyFileSync(join(elsewhere, 'regtest/mempool.mdb'), path),
    newer: raiseVersion,
  };
  const [kinds, first] = [Object.keys(harms), random.below(6)];
  for (let round = 0; round < scaled(1, 3 * kinds.length); round++) {
    for (const [i, [name, argsFor]] of commands.entries()) {
      const [dataDir, harm] = [copyOfFixtures([name]), kinds[(first + round + i) % kinds.length]];
      await harms[harm](join(dataDir, name));
      const before = contentsOf(dataDir);
      const expected = harm === 'newer' ? /Upgrade CoinCync/ : /Move it|Keep it|Use a backup/;
      expectClearFailure(
        await runBinary(argsFor(dataDir), within(dataDir)),
        expected,
        `${argsFor(dataDir).join(' ')}, ${harm}`,
      );
      expect(contentsOf(dataDir)).toEqual(before);
    }
  }
  expect((await node.client.call('get_info', {})).tx_pool_size).toBe(0);
}, 3_600_000);

test('a large chain with a flipped ring member stops its node, blames nobody, and comes back by salvage', async () => {
  const [source, { wallet }, dataDir] = [await healthyNode(), await walletOf(miner.mnemonic), copyOfFixtures([CHAIN])];
  const { txid } = await wallet.pay(source.client, { recipients: [{ address: payee.address, amount: 1n }] });
  await eventually(async () => expect((await source.client.call('get_info', {})).tx_pool_size).toBe(1));
  await mine(source.client, 1);
  const { blocks } = await source.client.call('get_raw_blocks', { start_height: 110 });
  const { ring } = decodeBlock(blocks[0]).transactions.find((tx) => toHex(tx.txid) === txid)!.inputs[0];
  const member = ring
    .map(({ publicKey, commitment }) => Buffer.concat([publicKey, commitment]))
    .sort(Buffer.compare)[0];
  // Past the size that is checked whole at the start.
  const record = await withStore(dataDir, ({ database }) => {
    const random = seededRandom('padding');
    database.commit(() => {
      for (let i = 0; i < 9; i++) database.table('outputs').put(Uint8Array.of(0xf0, i), random(2 ** 20));
      for (let i = 0; i < 200; i++)
        database.table('ring-members').put(Uint8Array.of(0xff, 0xff, ...random(62)), random(8));
    });
    return Buffer.concat([member, database.table('ring-members').get(member)!]);
  });
  const path = join(dataDir, CHAIN);
  change(path, (bytes) => flippedIn(bytes, record, 40));
  const damaged = readFileSync(path);

  const node = await startNodeProcess(dataDir, [...NODE_FLAGS, '--addnode', source.p2pAddress]);
  expectClearFailure(await node.ended, /"ring-members" fails its checksum.*--salvage/);
  expect(Object.keys(contentsOf(dataDir))).not.toContain('regtest/bans.json');
  const again = await runBinary(NODE_START, within(dataDir));
  expectClearFailure(again, /is damaged/);
  expect([again.stderr.includes('Checking the whole chain database'), readFileSync(path).equals(damaged)]).toEqual([
    true,
    true,
  ]);

  // With both meta pages gone too.
  change(path, (bytes) => bytes.fill(0, 0, 8192));
  const file = join(tempDir(), 'saved.blocks');
  expect(await runJson(['chain', 'export', '--salvage', '--file', file], within(dataDir))).toMatchObject({
    blocks: 109,
  });
  renameSync(path, `${path}.damaged`);
  expect(await runJson(['chain', 'import', '--file', file], within(dataDir))).toMatchObject({ height: 109 });
  const mended = await startTestNode({ dataDir, threads: 1, discovery: false, addNodes: [source.p2pAddress] });
  onTestFinished(() => mended.stop());
  await eventually(async () => expect((await mended.client.call('get_info', {})).height).toBe(110));
});

test('a salvage ends before the first damaged block', async () => {
  const [dataDir, file] = [copyOfFixtures([CHAIN, 'regtest.blocks']), join(tempDir(), 'saved.blocks')];
  const height = 2 + dice('salvage').below(100);
  const block = await withStore(dataDir, (store) => store.blockBytes(store.hashAt(height)!));
  change(join(dataDir, CHAIN), (bytes) => flippedIn(bytes, block, block.length - 1));
  await exportBlocks({ dataDir, network, file, overwrite: false, salvage: true });
  const linesOf = (path: string) => readFileSync(path, 'utf8').trim().split('\n');
  expect(linesOf(file)).toEqual(linesOf(join(dataDir, 'regtest.blocks')).slice(0, height - 1));
});

test('a node sets a damaged mempool and ban list aside, and runs', async () => {
  const names = ['regtest/mempool.mdb', 'regtest/bans.json'];
  const dataDir = copyOfFixtures([CHAIN, ...names]);
  for (const name of names) change(join(dataDir, name), (bytes) => bytes.subarray(0, bytes.length >> 1));
  const before = contentsOf(dataDir);
  const node = await startNodeProcess(dataDir, NODE_FLAGS);
  const client = new NodeClient({ network, url: node.url });
  expect(await client.call('get_info', {}).finally(() => client.close())).toMatchObject({
    height: 109,
    tx_pool_size: 0,
  });
  const { code, stderr } = await node.stop();
  expect([code, stderr.match(/is damaged.*It is kept as/g)?.length]).toEqual([0, 2]);
  expect(Object.values(contentsOf(dataDir))).toEqual(expect.arrayContaining(names.map((name) => before[name])));
});

test("a flipped balance is never paid, and a salvage shows the other miners' and names the loss", async () => {
  const dataDir = copyOfFixtures([LEDGER]);
  const { miners, payouts } = await readStatus(dataDir, network);
  const [lost, kept] = miners;
  change(join(dataDir, LEDGER), (bytes) => flippedIn(bytes, Buffer.from(`"owed":"${lost.owed}"`), 9));
  await expect(readStatus(dataDir, network)).rejects.toThrow('"accounts" fails its checksum');
  expect(await runJson(['pool', 'status', '--salvage'], within(dataDir))).toMatchObject({
    miners: [{ address: kept.address, owed: `${kept.owed}` }],
    payouts: { length: payouts.length },
    warnings: ['Some of the accounts are lost.'],
  });
});

test('an old backup and the mnemonic both find the whole balance, without the recipients of later payments', async () => {
  const node = await healthyNode();
  const open = () => Wallet.open({ ...freshOptions(), path: join(copyOfFixtures([WALLET]), WALLET) });
  const [lost, backup, { wallet: restored }] = [await open(), await open(), await walletOf(miner.mnemonic)];
  const { txid } = await lost.pay(node.client, { recipients: [{ address: payee.address, amount: 5n }] });
  await eventually(async () => expect((await node.client.call('get_info', {})).tx_pool_size).toBe(1));
  await mine(node.client, 1);
  for (const wallet of [lost, backup, restored]) await wallet.sync(node.client);
  expect([backup.balance(), restored.balance()]).toEqual([lost.balance(), lost.balance()]);
  const recipientsKnownTo = (wallet: Wallet) =>
    wallet.outgoing.find((each) => each.txid === txid)!.sent?.recipients.length;
  expect([lost, backup, restored].map(recipientsKnownTo)).toEqual([1, undefined, undefined]);
  await Promise.all([lost.close(), backup.close()]);
});
