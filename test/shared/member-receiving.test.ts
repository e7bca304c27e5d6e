import { expect, onTestFinished, test, vi } from 'vitest';
import { describeKeys } from '../../cli/wallet/keys-text.js';
import { sharedJson } from '../../cli/wallet/member-text.js';
import { COIN } from '../../src/protocol/constants.js';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import {
  createSubaddress,
  listSubaddresses,
  mayRepeatAddresses,
  restoreWarning,
} from '../../src/wallet/addresses/subaddresses.js';
import { reachAdvice } from '../../src/wallet/invoices/reach.js';
import { coinKeyImageOf } from '../../src/wallet/keys/coin-keys.js';
import { decodeViewKey, encodeViewKey } from '../../src/wallet/keys/view-key.js';
import { doubtMarks, learnKeyImages } from '../../src/wallet/scanning/learnt-key-images.js';
import { backupOf, readBackup, writeBackup } from '../../src/wallet/shared/backup/backup-file.js';
import { rescanWallet } from '../../src/wallet/syncing/rescan.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { commonSaltOptions, mine, sparkNodeAt, walletOf } from '../wallet/chain-fixtures.js';
import { miner, network, payee } from '../wallet/fixtures.js';
import { Folder } from './signing-scene.js';
import { fund, fundedSharedWallets, sharedWallets } from './support.js';

/** While it is set, every transfer that is built marks this coin in place of its own. */
const forgery = vi.hoisted(() => ({ of: undefined as { viewSecret: Uint8Array; publicKey: Uint8Array } | undefined }));
vi.mock('../../src/wallet/spark/marks.js', async (original) => {
  const real = await original<typeof import('../../src/wallet/spark/marks.js')>();
  const spendMarkOf = (secret, keyImage, publicKey) =>
    real.spendMarkOf(forgery.of?.viewSecret ?? secret, keyImage, forgery.of?.publicKey ?? publicKey);
  return { ...real, spendMarkOf };
});

test("members take their own numbers, and all find a payment far past the protocol's lookahead", async () => {
  const { client: node } = await sparkNodeAt(80);
  const { members } = await sharedWallets(2, 3);
  const [ann, bob, cy] = members.map(({ wallet }) => wallet);
  const next = (wallet: Wallet, after?: number) => wallet.use((session) => createSubaddress(session, '', { after }));
  const taken = [await next(ann), await next(ann), await next(bob), await next(cy), await next(cy)];
  expect(taken.map(({ index }) => index)).toEqual([1, 4, 2, 3, 6]);

  const viewKey = decodeViewKey(encodeViewKey(viewKeyOf(ann), network), network, 'It');
  const viewer = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey });
  onTestFinished(() => viewer.close());
  const [far, beyond] = [await next(bob, 2996), await next(bob)];
  expect([far.index, restoreWarning(far, bob.state)]).toEqual([2999, undefined]);
  expect(restoreWarning(beyond, bob.state)).toMatch(/3002 is more than 3,000 .* other members'/);
  expect(reachAdvice(bob, { epoch: 0, index: 2699 })).toBeUndefined();
  expect(reachAdvice(bob, far)).toMatchObject({ isBeyond: false, message: expect.stringContaining('every member') });

  await fund(node, far.address, [COIN]);
  for (const wallet of [ann, bob, cy, viewer]) {
    await wallet.sync(node);
    expect(wallet.coins).toMatchObject([{ amount: COIN, subaddress: 2999 }]);
  }
  expect([viewer.keyring.isViewOnly, ann.keyring.isViewOnly, mayRepeatAddresses(ann.state)]).toEqual([
    true,
    false,
    false,
  ]);
  expect((await next(ann)).index).toBe(3001);
  const foreign = listSubaddresses(ann).filter(({ index }) => index % 3 !== 1);
  expect(foreign.map(({ index }) => index)).toEqual([0, 2999]);
}, 30_000);

test('a spend shows by its mark, a forged mark can be doubted, and a key image settles both', async () => {
  const { node, members, spendSecret } = await fundedSharedWallets(2, 3, [5n * COIN, 7n * COIN]);
  const [ann, bob, others] = members.map(({ wallet }) => wallet);
  // It stands for any two members who sign.
  vi.spyOn(others.keyring, 'keysOf').mockReturnValue({ ...others.keyring.viewKeysOf(0), spendSecret });
  vi.spyOn(others.keyring, 'requireSpendKeys').mockReturnValue();
  const [five, seven] = [5n, 7n].map((amount) => {
    const coin = others.coins.find((each) => each.amount === amount * COIN)!;
    return { publicKey: coin.publicKey, keyImage: toHex(coinKeyImageOf(others.keyring, coin)) };
  });
  const totalOf = async (wallet: Wallet) => (await wallet.sync(node), wallet.balance().total);

  const { wallet: forger } = await walletOf(miner.mnemonic);
  forgery.of = { viewSecret: members[0].membership.viewSecret, publicKey: fromHex(five.publicKey) };
  const forged = await forger.pay(node, { recipients: [{ address: payee.address, amount: COIN }] });
  forgery.of = undefined;
  const real = await others.pay(node, { recipients: [{ address: payee.address, amount: 6n * COIN }] });
  await mine(node, 1);
  await others.sync(node);
  const change = COIN - real.fee;
  expect([await totalOf(ann), await totalOf(bob)]).toEqual([change, change]);
  expect(sharedJson(ann)).toMatchObject({ spent_by_mark_alone: 12n * COIN });

  for (const { txid } of [forged, real]) await ann.use((session) => doubtMarks(session, txid, true));
  expect(await totalOf(ann)).toBe(12n * COIN + change);
  expect(describeKeys(ann)).toEqual([expect.stringContaining('whose spend marks you doubt')]);
  await ann.use((session) => doubtMarks(session, forged.txid, false));
  expect(await totalOf(ann)).toBe(7n * COIN + change);

  for (const wallet of [ann, bob, others]) {
    expect(await wallet.use((session) => learnKeyImages(session, [five, seven]))).toBe(true);
    expect(await totalOf(wallet)).toBe(5n * COIN + change);
    expect(wallet.outgoing.map(({ txid }) => txid)).toEqual([real.txid]);
    expect(describeKeys(wallet)).toEqual([expect.stringContaining('The key images show that to be false')]);
  }
  expect(() => doubtMarks(bob, real.txid, true)).toThrow('No coin counts as spent by a mark');

  const reopened = await members[1].reopen();
  await reopened.use((session) => rescanWallet(session, node, { lookahead: { subaddresses: 1000 } }));
  expect([reopened.balance().total, reopened.state.lookahead.subaddresses]).toEqual([5n * COIN + change, 3000]);

  // With its key image known, a coin's spend shows even under another coin's mark.
  forgery.of = { viewSecret: spendSecret, publicKey: fromHex(seven.publicKey) };
  const unmarked = await others.pay(node, { recipients: [{ address: payee.address, amount: 4n * COIN }] });
  forgery.of = undefined;
  await mine(node, 1);
  expect(await totalOf(reopened)).toBe(change + COIN - unmarked.fee);
}, 30_000);

test('two backups alone spend the money, even a coin under a forged mark, and never a spent one', async () => {
  const { node, members } = await fundedSharedWallets(2, 3, [5n * COIN]);
  const { wallet: forger } = await walletOf(miner.mnemonic);
  const { wallet: recipient } = await walletOf();
  forgery.of = {
    viewSecret: members[0].membership.viewSecret,
    publicKey: fromHex(members[0].wallet.coins[0].publicKey),
  };
  const forged = await forger.pay(node, { recipients: [{ address: payee.address, amount: COIN }] });
  forgery.of = undefined;
  await mine(node, 1);

  const restore = async (lost: (typeof members)[number], doubted: string[]) => {
    const [file, options] = [commonSaltOptions(), commonSaltOptions()];
    await writeBackup(file, backupOf(lost.wallet), file.random);
    const wallet = await Wallet.createShared({ ...options, ...(await readBackup(file)) }, 'restored');
    onTestFinished(() => wallet.close());
    await wallet.sync(node);
    for (const txid of doubted) await wallet.use((session) => doubtMarks(session, txid, true));
    await wallet.sync(node);
    return { ...lost, wallet, options };
  };
  const payFromBackups = async (doubted: string[]) => {
    const [ann, cy, folder] = [
      await restore(members[0], doubted),
      await restore(members[2], doubted),
      new Folder(node),
    ];
    await folder.propose(ann, { recipients: [{ address: recipient.address, amount: 4n * COIN }] });
    const { last } = await folder.sign(ann, [cy]);
    await mine(node, 1);
    await Promise.all([ann.wallet.sync(node), recipient.sync(node)]);
    expect([recipient.balance().total, ann.wallet.balance().total]).toEqual([4n * COIN, COIN - last.fee]);
    return { sent: last, settled: (await folder.read(ann)).last };
  };
  const first = await payFromBackups([forged.txid]);
  expect(first.settled.status).toBe('paid');
  const second = await payFromBackups([forged.txid, first.sent.receipts[0].txid]);
  expect(second.settled.status).toBe('ended');
}, 30_000);
