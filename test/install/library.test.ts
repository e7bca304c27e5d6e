import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { COIN, NodeClient, parseAddress, startNode, UsageError, WalletClient } from '../../src/index.js';
import { silentLogger } from '../../src/support/logger.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { serveWallet } from '../../src/wallet/serve/server.js';
import { runJson, startBinary } from '../support/binary.js';
import { eventually } from '../support/eventually.js';
import { tempDir } from '../support/temp.js';
import { chainBlocks, mine, nodeAt, reorganise, submitAll, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';

const token = 'a-token-for-the-tests';

/** Runs the program of docs/library.md, as it stands there, in a project that depends on this package. */
function runWatcher(args: string[], walletUrl: string) {
  const page = readFileSync(join(PACKAGE_ROOT, 'docs', 'library.md'), 'utf8');
  const cwd = tempDir();
  writeFileSync(join(cwd, 'watch.mjs'), /```js\n(\/\/ watch\.mjs[^]*?)```/.exec(page)![1]);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PACKAGE_ROOT, join(cwd, 'node_modules', 'coincync'), 'junction');
  const env = { COINCYNC_NETWORK: 'regtest', WALLET_URL: walletUrl, COINCYNC_WALLET_RPC_TOKEN: token };
  const child = spawn(process.execPath, ['watch.mjs', ...args], { cwd, env });
  onTestFinished(() => void child.kill());
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
  return {
    ended: once(child, 'close'),
    shows: (line: string) => eventually(() => expect(output.trimEnd().split('\n').at(-1), output).toBe(line)),
  };
}

/** `wallet serve` on a view-only copy of a new wallet. */
async function viewOnlyShop(nodeUrl: string) {
  const env = {
    COINCYNC_NETWORK: 'regtest',
    COINCYNC_DATA_DIR: tempDir(),
    COINCYNC_NODE: nodeUrl,
    COINCYNC_WALLET_PASSWORD: 'a test password',
    COINCYNC_WALLET_RPC_TOKEN: token,
  };
  const [owner, key] = ['owner.wallet', 'view.key'].map((name) => join(tempDir(), name));
  await runJson(['wallet', 'create', '--wallet-file', owner], { env });
  await runJson(['wallet', 'view-key', 'export', '--wallet-file', owner, '--out', key], { env });
  await runJson(['wallet', 'restore', '--view-key-file', key], { env });
  return async (bind: string) => {
    const server = startBinary(['wallet', 'serve', '--rpc-bind', bind], { env });
    return { ...server, url: `127.0.0.1:${(await server.waitFor(/serving on port (\d+)/))[1]}` };
  };
}

it("the manual's program counts confirmations, through a reorganisation and restarts of node and wallet", async () => {
  const options = { network, dataDir: tempDir(), rpcBind: '127.0.0.1:0', p2pBind: '127.0.0.1:0' };
  let running = await startNode(options);
  const node = new NodeClient({ network, url: running.rpcUrl });
  await submitAll(node, chainBlocks.slice(0, 80));
  const { wallet } = await walletOf(miner.mnemonic);
  const served = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  const serveShop = await viewOnlyShop(running.rpcUrl);
  const shopServer = await serveShop('127.0.0.1:0');
  const [customer, shop] = [served, shopServer].map(({ url }) => new WalletClient({ network, url, token }));
  onTestFinished(async () => {
    for (const client of [node, customer, shop]) client.close();
    await served.close();
    await running.stop();
  });
  const pay = (address: string, amount: bigint, unlock_time?: bigint) =>
    customer.call('transfer', { destinations: [{ address, amount }], unlock_time });

  const { address } = await shop.call('create_address', { label: 'order 1' });
  const watcher = runWatcher([address, '1.5'], shopServer.url);
  await watcher.shows('Seen 0 of 1.5 CYNC. Confirmations: none');
  // Neither another order's payment nor a locked one may count.
  await pay((await shop.call('create_address', {})).address, 7n * COIN);
  await pay(address, 9n * COIN, 5000n);
  await pay(address, COIN);
  await watcher.shows('Seen 1 of 1.5 CYNC. Confirmations: 0');
  await mine(node, 10);
  await watcher.shows('Seen 1 of 1.5 CYNC. Confirmations: 10');

  await pay(address, COIN / 2n);
  await mine(node, 1);
  await watcher.shows('Seen 1.5 of 1.5 CYNC. Confirmations: 11, 1');
  await reorganise(node, 90, 2, miner.address);
  await watcher.shows('Seen 1.5 of 1.5 CYNC. Confirmations: 12, 0');

  await running.stop();
  await watcher.shows('Waiting for the node');
  running = await startNode({ ...options, rpcBind: new URL(running.rpcUrl).host });
  await shopServer.stop();
  await watcher.shows('Waiting for the wallet');
  await serveShop(shopServer.url);

  await mine(node, 9);
  await watcher.shows('Seen 1.5 of 1.5 CYNC. Confirmations: 21, 9');
  await mine(node, 1);
  await watcher.shows('Paid');
  expect(await watcher.ended).toEqual([0, null]);
});

it("the manual's program counts no dust, and a block's reward only once it can be spent", async () => {
  const { client: node } = await nodeAt(80);
  const [{ wallet: customer }, { wallet }] = [await walletOf(miner.mnemonic), await walletOf()];
  const shop = await serveWallet({ wallet, node, token, bind: { host: '127.0.0.1', port: 0 }, logger: silentLogger });
  onTestFinished(() => shop.close());
  // Each of these would cost more to spend than it holds.
  await customer.pay(node, { recipients: Array(3).fill({ address: wallet.address, amount: COIN / 1000n }) });
  await mine(node, 10);
  const watcher = runWatcher([wallet.address, '0.003'], shop.url);
  await watcher.shows('Seen 0 of 0.003 CYNC. Confirmations: none');
  await mine(node, 1, wallet.address);
  await mine(node, 58);
  await watcher.shows('Seen 143 of 0.003 CYNC. Confirmations: 59');
  await mine(node, 1);
  await watcher.shows('Paid');
});

it('parseAddress cleans a pasted address, and gives the reason for a bad one', () => {
  expect(parseAddress(` \u200e${payee.address}\n`, network)).toEqual({ address: payee.address, isSubaddress: false });
  expect(() => parseAddress(payee.address.slice(0, -1), network)).toThrow(UsageError);
  expect(() => parseAddress(payee.address.slice(0, -1), network)).toThrow('checksum');
});

it('startNode refuses a malformed address, and one beyond loopback without a key', async () => {
  const options = { network, dataDir: tempDir() };
  await expect(startNode({ ...options, p2pBind: 'nowhere' })).rejects.toThrow('is not host:port');
  await expect(startNode({ ...options, rpcBind: '0.0.0.0:0' })).rejects.toThrow('would let other machines');
});
