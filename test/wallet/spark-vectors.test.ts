import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { decodeKernelBlocks } from '../../src/api/kernel-batch.js';
import { RPC_ERROR } from '../../src/api/rpc-error.js';
import { decodeBlock } from '../../src/protocol/block.js';
import { kernelHash } from '../../src/protocol/kernel.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { pendingIncoming } from '../../src/wallet/scanning/mempool-scan.js';
import { markDoubts } from '../../src/wallet/scanning/spend-marks.js';
import { setEndAt, windowFor, windowShiftOf } from '../../src/wallet/spark/window-choice.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary } from '../support/binary.js';
import { asRelease, hasRelease } from '../support/release.js';
import { tempDir } from '../support/temp.js';
import { startTestNode, type TestNode } from '../support/test-node.js';
import { jsonVectors, vectorBlocks } from '../support/vectors.js';
import { walletOf } from './chain-fixtures.js';
import { freshOptions, password } from './fixtures.js';

const vectors = jsonVectors('spark.json');
const blocks = vectorBlocks('spark.blocks');
let node: TestNode;
beforeAll(async () => {
  node = await startTestNode();
  await node.submit(blocks);
});
afterAll(() => node.stop());

async function withViewer(mnemonic: string) {
  const { wallet } = await walletOf(mnemonic);
  const viewer = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
  onTestFinished(() => viewer.close());
  return [wallet, viewer];
}

test.each(['miner', 'payee'])("the %s's wallet and its view-only copy see what the vectors say", async (name) => {
  const { mnemonic, total, unlocked, received } = vectors.wallets[name];
  for (const wallet of await withViewer(mnemonic)) {
    await wallet.sync(node.client);
    expect(wallet.balance()).toMatchObject({
      height: vectors.height,
      total: BigInt(total),
      unlocked: BigInt(unlocked),
    });
    const coins = wallet.coins.filter(({ kind }) => kind === 'transfer');
    const seen = coins.map(({ height, subaddress, amount, memo, spentBy, setPlace }) => ({
      ...{ height, subaddress, memo, amount: `${amount}` },
      ...{ spent: spentBy !== undefined, set_index: setPlace?.index ?? -1 },
    }));
    expect(seen).toEqual(received);
    const { setEnd, root } = windowFor(wallet.state, coins[0]);
    expect([setEnd, toHex(root!)]).toEqual([vectors.set_size, vectors.set_root]);
    expect(markDoubts(wallet.state).mayMissSpends).toBe(wallet.keyring.isViewOnly);
  }
});

test('windows are chosen as in the vectors', () => {
  const { view_secret, cases } = vectors.windows;
  for (const { size, index, key, set_end } of cases) {
    expect(setEndAt({ index, shift: windowShiftOf(fromHex(view_secret), fromHex(key)) }, size)).toBe(set_end);
  }
});

test('a waiting payment shows to its payee, and its change is no income to the payer', async () => {
  const early = await startTestNode();
  onTestFinished(() => early.stop());
  await early.submit(blocks.slice(0, 80));
  await early.client.call('send_raw_transaction', { tx_hex: decodeBlock(blocks[80]).transactions[1].bytes });
  const counts = [];
  for (const name of ['miner', 'payee']) {
    for (const wallet of await withViewer(vectors.wallets[name].mnemonic)) {
      await wallet.sync(early.client);
      counts.push((await pendingIncoming(wallet, early.client)).length);
    }
  }
  expect(counts).toEqual([0, 0, 1, 1]);
});

test('a batch holds whole kernels, and the set is served up to its size', async () => {
  const { client } = node;
  const scanned = decodeKernelBlocks((await client.call('get_kernel_batch', { start_height: 1 })).blocks);
  const hashesOf = ({ transactions }) => transactions.map((tx) => toHex(kernelHash(tx)));
  expect(scanned.map(hashesOf)).toEqual(blocks.map(decodeBlock).map(hashesOf));
  expect((await client.call('get_set_members', { start: 40, count: 100 })).members).toHaveLength(8 * 64);
  await expect(client.call('get_set_members', { start: 49, count: 1 })).rejects.toThrow('only 48 members');
  await expect(client.call('get_set_window', { set_end: 49 })).rejects.toThrow('only 48 members');
});

test('the older scan methods say to upgrade, past the tip too', async () => {
  const refusal = { code: RPC_ERROR.upgradeNeeded, message: expect.stringContaining('Upgrade CoinCync') };
  for (const start_height of [1, 99]) {
    await expect(node.client.call('get_scan_batch', { start_height })).rejects.toMatchObject(refusal);
  }
  await expect(node.client.call('get_mempool_scan', {})).rejects.toMatchObject(refusal);
});

test.skipIf(!hasRelease)("the release's wallet shows no balance, and says to upgrade", async () => {
  const release = asRelease({ COINCYNC_WALLET_PASSWORD: password });
  const flags = ['--network', 'regtest', '--data-dir', tempDir()];
  expect((await runBinary(['wallet', 'create', ...flags, '--json'], release)).code).toBe(0);
  const { code, stdout, stderr } = await runBinary(['wallet', 'balance', ...flags, '--node', node.url], release);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toContain('Upgrade CoinCync');
});
