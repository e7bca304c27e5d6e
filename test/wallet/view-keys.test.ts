import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeKeys, describeViewKey, viewOnlyJson } from '../../cli/wallet/keys-text.js';
import { decodeScanBlocks, encodeScanBlocks } from '../../src/api/scan-batch.js';
import { hashToScalar } from '../../src/crypto/hash.js';
import { encodeAddress } from '../../src/protocol/address.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { fromHex } from '../../src/support/bytes.js';
import { blurredStart } from '../../src/wallet/scanning/checkpoints.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { rotateViewKey } from '../../src/wallet/addresses/rotation.js';
import { markDoubts } from '../../src/wallet/scanning/spend-marks.js';
import { decodeViewKey, encodeViewKey, readViewKeyFile, writeViewKeyFile } from '../../src/wallet/keys/view-key.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { mine, nodeAt, reorganise, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, freshPath, miner, network, payee } from './fixtures.js';
import { documentOf } from './state-documents.js';

const recipients = [{ address: payee.address, amount: 10n ** 12n }];

async function viewerOf(wallet: Wallet) {
  return Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(wallet) });
}

test('a view key file is private, never replaces a file, and no wrong character passes', async () => {
  const key = viewKeyOf((await walletOf(miner.mnemonic)).wallet);
  const path = freshPath('view.key');
  await writeViewKeyFile(path, key, network);
  await expect(writeViewKeyFile(path, { ...key, epoch: 1 }, network)).rejects.toThrow('already exists');
  expect(statSync(path).mode & 0o777).toBe(0o600);
  const text = encodeViewKey(key, network);
  expect(encodeViewKey(await readViewKeyFile(path, network), network)).toBe(text);

  const read = (typed: string) => encodeViewKey(decodeViewKey(typed, network, 'It'), network);
  expect(read(`\n  ${text.toUpperCase().replaceAll('\n', ' \r\n\r\n')}`)).toBe(text);
  for (const { index, 0: character } of text.matchAll(/\S/g)) {
    expect(() => read(text.slice(0, index) + (character === '2' ? '3' : '2') + text.slice(index + 1))).toThrow(
      /cannot be used|is damaged|has format 2/,
    );
  }
  expect(() => read(text.replace('key: 1', 'key: 2'))).toThrow('has format 2');
  expect(() => read(text + text)).toThrow('more than one');
  expect(() => read(encodeViewKey(key, NETWORKS.testnet))).toThrow('a testnet view key');
});

test('a view key sees spends until a rotation, and then bounds what it may have missed', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(miner.mnemonic);
  const viewer = await viewerOf(wallet);
  const { txid, fee } = await wallet.pay(client, { recipients });
  await mine(client, 1);
  const link = tap(client);
  await Promise.all([wallet.sync(client), viewer.sync(link)]);
  expect(link.paramsOf('get_scan_batch')).toEqual([{ start_height: 1, with_rings: true }]);
  expect(viewer.balance()).toEqual(wallet.balance());
  expect(viewer.outgoing.at(-1)).toMatchObject({ txid, fee });
  expect(() => viewer.mnemonic).toThrow('view-only');
  await expect(viewer.use(rotateViewKey)).rejects.toThrow('view-only');
  await expect(viewer.pay(client, { recipients })).rejects.toThrow('view-only');

  const before = viewer.balance().total;
  await wallet.use(rotateViewKey);
  await expect(wallet.use(rotateViewKey)).rejects.toThrow('has not been paid');
  const later = await wallet.pay(client, { recipients });
  await mine(client, 1);
  await Promise.all([wallet.sync(client), viewer.sync(client)]);
  expect(wallet.coins.at(-1)).toMatchObject({ txid: later.txid, epoch: 1 });
  expect(viewer.balance().total).toBe(before);
  const missed = wallet.coins.find(({ spentBy }) => spentBy?.txid === later.txid)!;
  expect(viewer.coins.find(({ publicKey }) => publicKey === missed.publicKey)?.firstRingHeight).toBeDefined();
  expect(markDoubts(viewer.state).maybeSpent).toBeGreaterThanOrEqual(missed.amount);
  expect(viewOnlyJson(viewer)).toMatchObject({ unmarked_at_most: markDoubts(viewer.state).maybeSpent });
  await viewer.close();
});

test('a second mark on a coin is reported as a forgery, and missing rings as a faulty node', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(miner.mnemonic);
  await wallet.pay(client, { recipients });
  await mine(client, 1);
  await wallet.sync(client);
  const spent = wallet.coins.find(({ spentBy }) => spentBy && spentBy.height < 106)!;
  const meddle = (change: (tx: ReturnType<typeof decodeScanBlocks>[0]['transactions'][0]) => void) =>
    tap(client, {
      get_scan_batch: async (ask) => {
        const batch: { blocks: Uint8Array } = await ask();
        const blocks = decodeScanBlocks(batch.blocks);
        change(blocks[105].transactions[1]);
        return { ...batch, blocks: encodeScanBlocks(blocks) };
      },
    });
  const viewer = await viewerOf(wallet);
  await expect(viewer.sync(meddle((tx) => (tx.rings = undefined)))).rejects.toThrow('without the rings');
  await viewer.sync(
    meddle(({ rings, keyImages }) => {
      const { publicKeys, responses } = rings!.inputs[0];
      publicKeys[0] = fromHex(spent.publicKey);
      responses[1] = hashToScalar(
        'spend-mark',
        viewKeyOf(wallet).viewSecret,
        keyImages[0],
        rings!.signingHash,
        responses[2],
      );
    }),
  );
  expect(markDoubts(viewer.state).markedTwice).toMatchObject([{ publicKey: spent.publicKey, spentBy: spent.spentBy }]);
  expect(describeKeys(viewer)[0]).toContain('forged');
  await viewer.close();
});

test('an epoch whose only payment is undone or skipped hides the next from no one for good', async () => {
  const { client } = await nodeAt(5);
  const { wallet } = await walletOf();
  await wallet.use(rotateViewKey);
  await mine(client, 1, wallet.address);
  await wallet.sync(client);
  expect(await wallet.use(rotateViewKey)).toEqual({ epoch: 2, fewConfirmations: 1 });
  await reorganise(client, 5, 2, wallet.address);
  await wallet.sync(client);
  expect(describeKeys(wallet)).toEqual([expect.stringContaining('--epoch-lookahead 2')]);

  const [plain, fromHeight] = [(await walletOf(wallet.mnemonic)).wallet, (await walletOf(wallet.mnemonic, 6)).wallet];
  await Promise.all([plain.sync(client), fromHeight.sync(client)]);
  expect([plain.coins, fromHeight.coins]).toEqual([[], wallet.coins]);
  const report = await plain.use((session) => rescanWallet(session, client, { lookahead: { epochs: 2 } }));
  expect([report.newCoins, plain.address]).toEqual([2, wallet.address]);
});

test('a rescan keeps records and rings, reaches before the restore height, and names no payment to the node', async () => {
  const { client } = await nodeAt(105);
  const { wallet } = await walletOf(miner.mnemonic, 20);
  await wallet.pay(client, { recipients });
  await mine(client, 1, encodeAddress(wallet.keyring.addressOf(0, 1200), network));
  await wallet.sync(client);
  const sent = structuredClone(wallet.outgoing.find((each) => each.sent));
  const rings = documentOf(wallet.state).decoys;

  const stopped = tap(client, { get_scan_batch: () => Promise.reject(new Error('gone')) });
  const request = { fromHeight: 7, lookahead: { subaddresses: 1200 } };
  await expect(wallet.use((session) => rescanWallet(session, stopped, request))).rejects.toThrow('gone');
  expect(stopped.paramsOf('get_scan_batch')).toEqual([{ start_height: 1 }]);
  const behind = tap((await nodeAt(105)).client);
  expect(await wallet.sync(behind)).toMatchObject({ isCurrent: false, setBack: [] });
  expect(behind.paramsOf('send_raw_transaction')).toEqual([]);

  expect(await wallet.sync(client)).toMatchObject({ isCurrent: true, setBack: [] });
  expect([wallet.outgoing.find((each) => each.sent), documentOf(wallet.state).decoys]).toEqual([sent, rings]);
  expect(wallet.coins[0].height).toBe(1);
  expect(wallet.coins.some(({ subaddress }) => subaddress === 1200)).toBe(true);
  expect([99_999, 98_977, 98_976, 96_000].map((height) => blurredStart(height, 100_000))).toEqual([
    98_976, 98_976, 95_904, 95_904,
  ]);
});

test('an export does not suggest that a rotation hides payments to the old addresses', () => {
  expect(describeViewKey(0, 0)).toContain('hides later spends, but not payments to these addresses');
});
