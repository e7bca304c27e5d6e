// The built binary on a disk that is full, or that cannot be written.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { NodeClient } from '../../src/api/node-client.js';
import { WalletClient } from '../../src/api/wallet-client.js';
import { COIN } from '../../src/protocol/constants.js';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { MempoolStore } from '../../src/storage/mempool-store.js';
import { copyOfFixtures } from '../formats/fixtures.js';
import { serve, token } from '../pool/fixtures.js';
import { runBinary, runJson, startBinary, startNodeProcess } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { scaled } from '../support/scale.js';
import { connectStratum, findShare } from '../support/stratum-client.js';
import { tempDir } from '../support/temp.js';
import { startTestNode } from '../support/test-node.js';
import { chainBlocks, mine, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, password, payee } from '../wallet/fixtures.js';
import { contentsOf, dice, expectClearFailure } from './damage-support.js';
import { canFill, canProtect, type Disk, smallDisk } from './disk-support.js';

const FULL = /disk is full|limit on the size of a file/;
const UNWRITABLE = /read-only|permission is denied/;
const LONG_MS = 3_600_000;
const CHAIN = 'regtest/chain.mdb';
const WALLET = 'wallets/regtest.wallet';
const NODE_FLAGS = ['--no-peers', '--threads', '1'];

async function diskWith(...prefixes: string[]) {
  const disk = await smallDisk();
  copyOfFixtures(prefixes, disk.outside);
  return disk;
}

const on = (disk: Disk, env = {}) => ({
  wrapper: disk.wrapper(),
  env: {
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_DATA_DIR: disk.directory,
    COINCYNC_WALLET_PASSWORD: password,
    COINCYNC_WALLET_RPC_TOKEN: token,
    ...env,
  },
});

async function nodeOn(disk: Disk, flags: string[] = []) {
  const node = await startNodeProcess(disk.directory, [...NODE_FLAGS, ...flags], on(disk));
  const client = new NodeClient({ network, url: node.url });
  onTestFinished(() => client.close());
  return { ...node, client };
}

async function serviceOn(disk: Disk, args: string[]) {
  const service = startBinary(
    [...args, '--json'],
    on(disk, { COINCYNC_STRATUM_BANLIST_PATH: join(disk.directory, 'stratum_bans.json') }),
  );
  onTestFinished(() => void service.child.kill('SIGKILL'));
  await service.waitFor(/^}$/m);
  return { ...service, listening: JSON.parse(service.output.stdout) };
}

/** In this process, and not on the small disk, with the fixtures' chain. */
async function healthyNode() {
  const node = await startTestNode({ dataDir: copyOfFixtures([CHAIN]), threads: 1, discovery: false });
  onTestFinished(() => node.stop());
  const waiting = async () => (await node.client.call('get_info', {})).tx_pool_size;
  return { ...node, waiting };
}

async function expectUnchangedBy(disk: Disk, args: string[], message: RegExp) {
  const before = contentsOf(disk.outside);
  expectClearFailure(await runBinary(args, on(disk)), message, args.join(' '));
  expect(contentsOf(disk.outside)).toEqual(before);
}

function walletCommands(disk: Disk, url: string) {
  const newPassword = join(tempDir(), 'password');
  writeFileSync(newPassword, 'another horse');
  const wallet = ['--wallet-file', join(disk.directory, WALLET)];
  return {
    create: ['wallet', 'create'],
    balance: ['wallet', 'balance', ...wallet, '--node', url],
    send: ['wallet', 'send', ...wallet, '--node', url, '--to', payee.address, '--amount', '1', '--yes'],
    password: ['wallet', 'password', ...wallet, '--new-password-file', newPassword],
  };
}

describe.skipIf(!canFill)('a full disk', () => {
  test(
    'stops a syncing node, which blames no peer and no block, and goes on when there is room',
    async () => {
      const [source, { below }] = [await healthyNode(), dice('sync')];
      for (let round = 0; round < scaled(1, 10); round++) {
        const disk = await diskWith();
        const first = await nodeOn(disk);
        disk.fill(4096 * below(40), [first.child]);
        await first.client.call('add_peer', { address: source.p2pAddress });
        expectClearFailure(await first.ended, FULL);
        disk.free();
        const second = await nodeOn(disk, ['--addnode', source.p2pAddress]);
        await eventually(async () => expect((await second.client.call('get_info', {})).height).toBe(109));
        expect((await second.client.call('get_bans', {})).bans).toEqual([]);
        expect((await second.stop()).code).toBe(0);
        expect(Object.keys(contentsOf(disk.outside)).filter((name) => /tmp|new|damaged|unchecked/.test(name))).toEqual(
          [],
        );
      }
    },
    LONG_MS,
  );

  test('makes a node refuse a payment that it cannot keep, and take it once it can', async () => {
    const [disk, { wallet }] = [await diskWith(CHAIN), await walletOf(miner.mnemonic)];
    const node = await nodeOn(disk);
    disk.fill(0, [node.child]);
    await expect(wallet.pay(node.client, { recipients: [{ address: payee.address, amount: COIN }] })).rejects.toThrow(
      FULL,
    );
    disk.free([node.child]);
    await wallet.sync(node.client);
    await eventually(async () => expect((await node.client.call('get_info', {})).tx_pool_size).toBe(1));
    const { code, stderr } = await node.stop();
    expect([code, stderr]).toEqual([0, expect.not.stringMatching(/^\s+at /m)]);
    const store = new MempoolStore(disk.outside, network);
    expect(store.txids()).toHaveLength(1);
    await store.close();
  });

  test(
    'ends an import at any point with a chain that a later one completes, and an export with no file',
    async () => {
      const [file, { below }] = [join(tempDir(), 'blocks'), dice('import')];
      writeFileSync(
        file,
        chainBlocks
          .slice(0, 70)
          .map((block) => Buffer.from(block).toString('hex'))
          .join('\n'),
      );
      for (let round = 0; round < scaled(1, 30); round++) {
        const disk = await diskWith();
        for (const spare of [below(38), 38 + below(6)]) {
          disk.fill(4096 * spare);
          expectClearFailure(await runBinary(['chain', 'import', '--file', file], on(disk)), FULL, `${spare} pages`);
          expect(Object.keys(contentsOf(disk.outside)).filter((name) => name !== 'ballast' && name !== CHAIN)).toEqual(
            [],
          );
        }
        disk.free();
        expect(await runJson(['chain', 'import', '--file', file], on(disk))).toMatchObject({ height: 70 });
        disk.fill(4096 * below(4));
        await expectUnchangedBy(disk, ['chain', 'export', '--file', join(disk.directory, 'out')], FULL);
        expect(await runJson(['verify-chain', '--level', '1'], on(disk))).toMatchObject({ valid: true });
      }
    },
    LONG_MS,
  );

  test('leaves a wallet as it was, and no payment goes out', async () => {
    const [disk, node] = [await diskWith(WALLET), await healthyNode()];
    const commands = walletCommands(disk, node.url);
    disk.fill();
    for (const args of [commands.create, commands.send, commands.password]) await expectUnchangedBy(disk, args, FULL);
    expect(await node.waiting()).toBe(0);
    await mine(node.client, 1, miner.address);
    disk.fill(4096 * dice('wallet').below(16));
    await expectUnchangedBy(disk, commands.balance, FULL);
    disk.free();
    await runJson(commands.send, on(disk));
    await eventually(async () => expect(await node.waiting()).toBe(1));
  });

  test('holds a wallet service and a faucet, which say so, pay nothing, and recover', async () => {
    const [disk, node] = [await diskWith(WALLET), await healthyNode()];
    const flags = ['--wallet-file', join(disk.directory, WALLET), '--node', node.url, '--rpc-bind', '127.0.0.1:0'];
    const service = await serviceOn(disk, ['wallet', 'serve', ...flags]);
    const url = service.listening.rpc_url;
    const client = new WalletClient({ network, url, token });
    onTestFinished(() => client.close());
    const faucet = await serviceOn(disk, ['faucet', 'start', '--wallet-rpc', url, '--bind', '127.0.0.1:0']);
    const request = {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ address: payee.address }),
    };
    const drip = async () => (await fetch(`${faucet.listening.url}/api/drip`, request)).status;
    const pay = () =>
      client.call('transfer', { destinations: [{ address: payee.address, amount: COIN }], idempotency_key: 'once' });

    await eventually(async () => expect((await fetch(`${faucet.listening.url}/api/status`)).status).toBe(200));
    disk.fill(0, [service.child, faucet.child]);
    expect(await drip()).toBe(503);
    await expect(pay()).rejects.toThrow(FULL);
    await Promise.all([service.waitFor(FULL), faucet.waitFor(FULL)]);
    expect(await node.waiting()).toBe(0);
    disk.free([service.child, faucet.child]);
    await pay();
    expect(await drip()).toBe(200);
    await eventually(async () => expect(await node.waiting()).toBe(2));
    expect([(await faucet.stop()).code, (await service.stop()).code]).toEqual([0, 0]);
  });

  test('stops a pool before it takes a share or sends a block that it could not record', async () => {
    const [disk, node, hashes] = [await diskWith(), await healthyNode(), new HashPool({ threads: 1 })];
    onTestFinished(() => hashes.close());
    const wallet = await serve((await walletOf()).wallet, node.client);
    const flags = [
      '--node',
      node.url,
      '--wallet-rpc',
      wallet.url,
      '--bind',
      '127.0.0.1:0',
      '--lookup-bind',
      '127.0.0.1:0',
    ];
    const pool = await serviceOn(disk, [
      'pool',
      'start',
      ...flags,
      '--threads',
      '1',
      '--difficulty',
      '1',
      '--min-difficulty',
      '1',
    ]);
    const worker = await connectStratum(pool.listening.port);
    await worker.login(payee.address);
    disk.fill(0, [pool.child]);
    // The ledger may have a few pages of its own to spare.
    let accepted = 0;
    while ((await worker.submit(await findShare(hashes, await worker.jobAt(110 + accepted)))).result) accepted++;
    expectClearFailure(await pool.ended, FULL);
    expect((await node.client.call('get_info', {})).height).toBe(109 + accepted);
    expect(await runJson(['pool', 'status'], on(disk))).toMatchObject({
      shares: accepted,
      blocks: { length: accepted },
    });
  });
});

test.skipIf(!canProtect)('a read-only directory is named by each writer, and serves each reader', async () => {
  const disk = await diskWith(CHAIN, WALLET, 'pool/');
  const [node, blocks] = [await healthyNode(), join(tempDir(), 'blocks')];
  const wallet = walletCommands(disk, node.url);
  const services = ['--wallet-rpc', (await serve((await walletOf()).wallet, node.client)).url, '--bind', '127.0.0.1:0'];
  disk.setReadOnly(true);
  onTestFinished(() => disk.setReadOnly(false));
  expect(await runJson(['chain', 'export', '--file', blocks], on(disk))).toMatchObject({ blocks: 109 });
  expect(await runJson(['pool', 'status'], on(disk))).toMatchObject({ owed: '37250000000000' });
  const usual = [
    ['node', 'start', ...NODE_FLAGS, '--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'],
    wallet.send,
  ];
  const others = [
    ['chain', 'import', '--file', blocks],
    ['chain', 'export', '--file', join(disk.directory, 'out')],
    ['pool', 'start', ...services, '--node', node.url, '--lookup-bind', '127.0.0.1:0'],
    ['faucet', 'start', ...services],
    wallet.create,
    wallet.balance,
    wallet.password,
  ];
  for (const args of scaled(usual, [...usual, ...others])) await expectUnchangedBy(disk, args, UNWRITABLE);
  expect(await node.waiting()).toBe(0);
});
