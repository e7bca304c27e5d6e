// Proofs and rotations with the mnemonic on a machine that never sees a node.
import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import { reviewCard, reviewWarnings } from '../../cli/wallet/cold-text.js';
import { describeKeys, viewOnlyJson } from '../../cli/wallet/keys-text.js';
import { requestText } from '../../cli/wallet/proof-request-text.js';
import { COIN } from '../../src/protocol/constants.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { importViewKey } from '../../src/wallet/addresses/import-view-key.js';
import { rotateOffline } from '../../src/wallet/addresses/rotation.js';
import { readFileToSign, readSignedFile, readUnsignedFile } from '../../src/wallet/cold/files.js';
import { type ProofSubject, requestProof, writeProofRequest } from '../../src/wallet/cold/proof-request.js';
import { reviewUnsigned } from '../../src/wallet/cold/review.js';
import { reviewProofRequest } from '../../src/wallet/cold/sign-proof.js';
import { writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { proveReserve } from '../../src/wallet/proofs/prove-ownership.js';
import { markDoubts } from '../../src/wallet/scanning/spend-marks.js';
import { planSweep } from '../../src/wallet/sending/payments.js';
import { Wallet, WalletView } from '../../src/wallet/wallet.js';
import { seededRandom } from '../support/seeded-random.js';
import { commonSaltOptions, mine, nodeAt, nodeHolding, reorganise, walletOf } from './chain-fixtures.js';
import { freshPath, miner as ringMiner, network } from './fixtures.js';
import { coldPair, miner, payee, rent, sparkNode } from './spark-cold-scene.js';

const random = seededRandom('offline');

async function viewerOf(wallet: Wallet) {
  const viewer = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(wallet) });
  onTestFinished(() => viewer.close());
  return viewer;
}

/** The request as the signer reads it from its file. */
async function carried(viewer: Wallet, subject: ProofSubject, path = freshPath()) {
  await writeProofRequest(path, requestProof(viewer, subject, 'audit 7').request, network);
  const file = await readFileToSign(path, network);
  return 'request' in file ? file.request : expect.unreachable();
}

describe.each([
  ['rings', () => nodeAt(81), ringMiner.mnemonic],
  ['Spark', sparkNode, miner.mnemonic],
])('with %s', (_, startNode, mnemonic) => {
  test('the signer makes the proofs that its view-only wallet asks for', async () => {
    const { client } = await startNode();
    const { signer, hot, write, sign, submit } = await coldPair(client, mnemonic);
    const [{ txid }] = (await submit(await sign(await write()))).receipts;
    await mine(client, 1);
    await hot.sync(client);
    const reward = hot.coins[0];
    const subjects: ProofSubject[] = [
      { reserve: 200n * COIN },
      { message: 'mine' },
      { payment: { txid } },
      { payment: { txid: reward.txid } },
    ];
    const proofs = [];
    for (const subject of subjects) {
      const proof = await reviewProofRequest(signer.wallet, await carried(hot, subject)).sign(random);
      expect((await checkProof(proof, client, { network, challenge: 'audit 7' })).problems).toEqual([]);
      proofs.push(proof);
    }
    expect(proofs.slice(2)).toMatchObject([
      { payments: [{ direction: 'sent', amount: rent.amount }] },
      { payments: [{ signed_with: 'spend-key' }] },
    ]);

    const all = await carried(hot, { days: { from: '2020-01-01', to: '2099-01-01' } });
    const days = all.purpose === 'disclosure' ? { ...all, payments: all.payments.slice(-3) } : expect.unreachable();
    expect(days.payments.map(({ direction }) => direction)).toContain('sent');
    const disclosure = await reviewProofRequest(signer.wallet, days).sign(random);
    expect((await checkProof(disclosure, client, { network })).problems).toEqual([]);

    await signer.wallet.sync(client);
    const online = proveReserve(signer.wallet, 200n * COIN, { random, challenge: 'audit 7' }).proof;
    expect({ ...proofs[0], signatures: [] }).toEqual({ ...online, signatures: [] });
  });

  test('a rotation moves the coins out of sight, and loses nothing', async () => {
    const { client } = await startNode();
    const { signer, hot, hotOptions, write, sign, submit } = await coldPair(client, mnemonic);
    await hot.sync(client);
    expect(await signer.wallet.use((session) => rotateOffline(session, undefined))).toBe(1);
    const oldKey = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(signer.wallet, 0) });
    onTestFinished(() => oldKey.close());

    // The change of this payment reaches the new epoch before its key reaches the view-only wallet.
    await submit(await sign(await write()));
    await mine(client, 1);
    await hot.sync(client);
    expect(describeKeys(hot)).toEqual([expect.stringContaining('view-key import')]);
    await hot.use((session) => importViewKey(session, viewKeyOf(signer.wallet)));
    await hot.sync(client);
    expect(hot.address).toBe(signer.wallet.address);
    expect(hot.coins.filter(({ epoch }) => epoch === 1)).toHaveLength(1);
    expect(describeKeys(hot)).toEqual([expect.stringContaining('sweep --self --epoch 0')]);

    const path = freshPath();
    const coins = hot.coins.filter((coin) => coin.kind === 'coinbase' && !coin.spentBy).slice(0, 2);
    await hot.use(async (session) => {
      const plans = await planSweep(session, client, { epoch: 0, coins: coins.map(({ publicKey }) => publicKey) });
      await writeUnsigned(session, client, plans, { path });
    });
    expect(JSON.parse(readFileSync(path, 'utf8')).version).toBe(3);
    const sweep = await readUnsignedFile(path, network);
    expect(reviewCard(reviewUnsigned(signer.wallet, sweep), network)).toContain('own address, of key epoch 1');
    const restored = (await walletOf(mnemonic)).wallet;
    expect(() => reviewUnsigned(restored, sweep)).toThrow('which this wallet has not opened');
    const [{ txid }] = (await submit(await sign(sweep))).receipts;
    await mine(client, 1);

    await Promise.all([hot, oldKey, restored].map((wallet) => wallet.sync(client)));
    expect(coins.map(({ spentBy }) => spentBy?.txid)).toEqual([txid, txid]);
    expect(restored.address).toBe(hot.address);
    expect(hot.balance()).toEqual(restored.balance());
    expect((await WalletView.read(hotOptions)).keyring.epochsUpTo(1)).toEqual([0, 1]);
    expect([...oldKey.coins, ...oldKey.outgoing].filter((each) => each.txid === txid)).toEqual([]);
    const request = await carried(hot, { reserve: 400n * COIN });
    const proof = await reviewProofRequest(signer.wallet, request).sign(random);
    expect((await checkProof(proof, client, { network })).problems).toEqual([]);
  });
});

test('the signer refuses a request that lies, or that would reveal more than its claim needs', async () => {
  const { client } = await sparkNode();
  const { signer, hot, write, sign, submit } = await coldPair(client);
  const payment = await write();
  const [{ txid }] = (await submit(await sign(payment))).receipts;
  const path = freshPath();
  const [reserve, sent] = [
    await carried(hot, { reserve: 200n * COIN }, path),
    await carried(hot, { payment: { txid } }),
  ];
  const changes = [
    [reserve, (each) => each.coins[0].amount++, 'does not belong'],
    [reserve, (each) => each.coins[0].epoch++, 'does not belong'],
    [reserve, (each) => each.coins.push(each.coins[0]), 'listed twice'],
    [reserve, (each) => (each.amount *= 9n), 'less than the reserve'],
    [reserve, (each) => (each.amount = 1n), 'does not need'],
    [reserve, (each) => each.signer.epoch++, 'not the one that this wallet has'],
    [sent, (each) => (each.payments[0].salt = '00'.repeat(16)), 'no record'],
    [sent, (each) => (each.payments[0].address = miner.address), 'not as this wallet signed it'],
    [sent, (each) => each.payments.push(each.payments[0]), 'listed twice'],
    [sent, (each) => each.payments.push({ ...reserve.coins[0], direction: 'received' }), 'one transaction'],
  ] as const;
  for (const [request, change, cause] of changes) {
    const changed = structuredClone(request);
    change(changed);
    expect(() => reviewProofRequest(signer.wallet, changed), cause).toThrow(cause);
  }
  const shown = requestText(reviewProofRequest(signer.wallet, { ...reserve, challenge: '\u001b[2J\nClaims' }), network);
  expect(shown).not.toMatch(/\[2J\n/);
  expect(() => reviewProofRequest(hot, reserve)).toThrow('view-only');
  expect(() => requestProof(signer.wallet, { message: 'mine' })).toThrow('by itself');

  await expect(readSignedFile(path, network)).rejects.toThrow('a request for a proof');
  const text = readFileSync(path, 'utf8');
  for (const [changed, cause] of [
    [text.replace('"version": 1', '"version": 2'), 'Upgrade CoinCync'],
    [text.replace('audit 7', 'audit 8'), 'checksum fails'],
    [text.replace('proof-request', 'unsigned-payment'), 'too many or too few'],
  ]) {
    writeFileSync(path, changed);
    await expect(readFileToSign(path, network)).rejects.toThrow(cause);
  }

  await signer.wallet.use((session) => rotateOffline(session, undefined));
  payment.transactions[0].recipients[0].address = miner.address;
  expect(reviewWarnings(reviewUnsigned(signer.wallet, payment)).join()).toContain('which the old view key sees');
});

test('no rotation or import passes an epoch by unnoticed', async () => {
  const { client } = await nodeHolding([]);
  const { wallet } = await walletOf();
  const viewer = await viewerOf(wallet);
  const rotate = (paidEpoch?: number) => wallet.use((session) => rotateOffline(session, paidEpoch));
  const take = (key = viewKeyOf(wallet), into = viewer) => into.use((session) => importViewKey(session, key));
  await rotate();
  await expect(rotate()).rejects.toThrow('--paid-epoch 1');
  await expect(take(undefined, wallet)).rejects.toThrow('Only a view-only wallet');
  await take();
  await take();
  await expect(take({ ...viewKeyOf(wallet), epoch: 2 })).rejects.toThrow('not the view key of an epoch after');
  await expect(take(viewKeyOf((await walletOf()).wallet))).rejects.toThrow('not the view key of an epoch after');
  const unpaid = viewer.address;
  expect(await rotate(1)).toBe(2);
  await expect(rotate(1)).rejects.toThrow('is in key epoch 2');
  await take();
  expect(describeKeys(viewer)).toEqual([expect.stringContaining('Key epoch 1 has no payment')]);
  await mine(client, 1, unpaid);
  await viewer.sync(client);
  expect(describeKeys(viewer).join()).not.toContain('has no payment');
});

test('a decoy raises no warning, and a spend that is sure to lack its mark does', async () => {
  const { client } = await nodeAt(15);
  const [owner, other] = [(await walletOf(ringMiner.mnemonic)).wallet, (await walletOf()).wallet];
  await mine(client, 1, other.address);
  await mine(client, 60);
  const viewer = await viewerOf(owner);
  // Nearly all the outputs that are old enough for this ring are the owner's.
  await other.pay(client, { recipients: [rent] });
  await mine(client, 1);
  await viewer.sync(client);
  const { maybeSpent } = markDoubts(viewer.state);
  expect(maybeSpent).toBeGreaterThan(viewer.balance().total / 2n);
  expect(describeKeys(viewer)).toEqual([]);
  expect(viewOnlyJson(viewer)).toMatchObject({ unmarked_at_most: maybeSpent, unmarked_spend_at: null });

  const alone = (await nodeAt(81)).client;
  const watcher = await viewerOf(owner);
  await owner.use((session) => rotateOffline(session, undefined));
  await owner.pay(alone, { recipients: [rent] });
  await mine(alone, 1);
  await watcher.sync(alone);
  expect(describeKeys(watcher)).toEqual([expect.stringMatching(/too high, by .* Block 82 spends/)]);
  await reorganise(alone, 81, 2, payee.address);
  await watcher.sync(alone);
  expect(describeKeys(watcher)).toEqual([]);
});
