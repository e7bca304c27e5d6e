import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { encodeAddress } from '../../src/protocol/address.js';
import { COIN } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { utf8 } from '../../src/support/bytes.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { importViewKey } from '../../src/wallet/addresses/import-view-key.js';
import { createSubaddress } from '../../src/wallet/addresses/subaddresses.js';
import { encodeRecords } from '../../src/wallet/books/content.js';
import { exportRecords, importedStanding, importRecords } from '../../src/wallet/books/records-file.js';
import { checkEnvelope, sealRecords, unsealRecords } from '../../src/wallet/books/sealing.js';
import { createInvoice } from '../../src/wallet/invoices/create.js';
import { followInvoices, lookAtMempool } from '../../src/wallet/invoices/follow.js';
import { openAttempts } from '../../src/wallet/planning/attempts.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { addContact } from '../../src/wallet/recipients/contacts.js';
import { historyOf } from '../../src/wallet/records/history.js';
import { setNote } from '../../src/wallet/records/notes.js';
import { planPayments, receiptsFor, sendPlans } from '../../src/wallet/sending/payments.js';
import { payOnce } from '../../src/wallet/serve/keyed-payment.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { copyOfFixtures, FIXTURES } from '../formats/fixtures.js';
import { runBinary } from '../support/binary.js';
import { scaled } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { startTestNode } from '../support/test-node.js';
import { commonSaltOptions, mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshPath, miner, network, password, payee } from './fixtures.js';
import { miner as sparkMiner, sparkNode } from './spark-cold-scene.js';

const random = seededRandom('books');
const exported = (wallet: Wallet, options = {}) =>
  exportRecords(wallet, { clock: systemClock, random, ...options }).file;
const imports = (wallet: Wallet, file: Uint8Array, options = {}) =>
  wallet.use((session) => importRecords(session, file, { subject: 'It', ...options }));
const fresh = async (mnemonic = miner.mnemonic, height?: number) => (await walletOf(mnemonic, height)).wallet;
const contentOf = (wallet: Wallet) => JSON.parse(Buffer.from(encodeRecords(wallet.state, 0)).toString());
const forged = (wallet: Wallet, content: object) =>
  sealRecords(wallet, utf8(JSON.stringify(content)), 'spend-key', random);

async function watching(wallet: Wallet, epoch?: number) {
  const watcher = await Wallet.restoreViewOnly({ ...commonSaltOptions(), viewKey: viewKeyOf(wallet, epoch) });
  onTestFinished(() => watcher.close());
  return watcher;
}

async function withSuppliersPaid(client, mnemonic = miner.mnemonic) {
  const [wallet, others] = [await fresh(mnemonic), await fresh(payee.mnemonic)];
  const recipients = [1, 2, 3, 4, 5].map((i) => ({
    address: encodeAddress(others.keyring.addressOf(0, i), network),
    amount: BigInt(i) * COIN,
    memo: `invoice ${i}`,
  }));
  const [{ txid }] = await wallet.use(async (session) => {
    await createSubaddress(session, 'Till');
    await addContact(session, { name: 'Mill', address: recipients[2].address });
    const plans = await planPayments(session, client, { recipients }, {});
    return sendPlans(session, client, plans, { idempotencyKey: 'march' });
  });
  await wallet.use((session) => setNote(session, txid, 'March'));
  return { wallet, txid };
}

test.each([
  ['rings', () => nodeAt(80), miner],
  ['Spark', sparkNode, sparkMiner],
])(
  'with %s, five suppliers are five rows again and can be proved, before or after the scan',
  async (_, start, { mnemonic }) => {
    const { client } = await start();
    const { wallet, txid } = await withSuppliersPaid(client, mnemonic);
    const whilePending = exported(wallet);
    const early = await fresh(mnemonic);
    await imports(early, whilePending);
    const watched = tap(client);
    await early.sync(watched);
    expect(early.outgoing.find((each) => each.txid === txid)!.status.is).toBe('failed');
    expect(openAttempts(early.state)).toMatchObject([{ txid }]);

    await mine(client, 1);
    await wallet.sync(client);
    wallet.state.frozen.push(wallet.coins[5].publicKey);
    const file = exported(wallet);
    const text = Buffer.from(unsealRecords(wallet, file, 'It').content).toString();
    const { spendSecret, viewSecret } = wallet.keyring.keysOf(0);
    for (const secret of [wallet.mnemonic, ...[spendSecret, viewSecret].map((key) => Buffer.from(key).toString('hex'))])
      expect(text).not.toContain(secret);

    const [scanned, late] = [await fresh(mnemonic), await fresh(mnemonic, wallet.state.height)];
    await scanned.sync(client);
    expect(historyOf(scanned).filter((entry) => entry.txid === txid)).toHaveLength(1);
    await imports(late, file);
    const again = { key: 'march', isSameAs: () => true, plan: () => expect.unreachable(), signal: AbortSignal.abort() };
    await expect(late.use((session) => payOnce(session, client, again))).rejects.toThrow('the scan has not found');
    for (const copy of [early, scanned, late]) {
      await imports(copy, file);
      await copy.sync(watched);
      expect(historyOf(copy)).toEqual(historyOf(wallet));
      expect(importedStanding(copy.state)).toMatchObject({ unchecked: [], refuted: [] });
      expect(receiptsFor(copy.state, 'march')).toMatchObject([{ txid, status: 'confirmed' }]);
      const { frozen, decoys, windows, labels } = contentOf(wallet);
      expect(contentOf(copy)).toMatchObject({ frozen, decoys, windows, labels });
      const before = contentOf(copy);
      const { added, conflicts, scansFrom } = await imports(copy, file);
      expect([new Set(Object.values(added)), conflicts, scansFrom]).toEqual([new Set([0]), [], undefined]);
      expect(contentOf(copy)).toEqual(before);
    }
    expect(watched.requests.filter(({ name }) => /^(send_raw|get)_transaction$/.test(name))).toEqual([]);
    const choice = { txid, address: 'mill' };
    const { proof } = await provePayment(scanned, client, choice, { random, challenge: 'March' });
    expect(await checkProof(proof, client, { network })).toMatchObject({
      problems: [],
      shown: { payments: [{ amount: 3n * COIN, memo: 'invoice 3' }] },
    });
  },
);

test('a record that the chain contradicts is not used, and a true one can still follow it', async () => {
  const { client } = await nodeAt(80);
  const { wallet, txid } = await withSuppliersPaid(client);
  await mine(client, 1);
  await wallet.sync(client);
  const copy = await fresh();
  const lies = [{ address: payee.address }, { amount: '1' }, { memo: 'x' }, { outputIndex: 9 }, { lockHeight: '5' }];
  for (const lie of lies.slice(0, scaled(2, lies.length))) {
    const content = contentOf(wallet);
    Object.assign(content.payments[0].sent.recipients[4], lie);
    await imports(copy, forged(wallet, content));
    await copy.sync(client);
    expect(importedStanding(copy.state).refuted).toEqual([txid]);
    expect(historyOf(copy).flatMap((entry) => (entry.txid === txid ? [entry.address] : []))).toEqual([undefined]);
  }
  await imports(copy, exported(wallet));
  await copy.sync(client);
  expect(historyOf(copy)).toEqual(historyOf(wallet));
});

test('a payment to a far subaddress of a later epoch is found, and the wallet keeps what it has', async () => {
  const { client } = await nodeAt(80);
  const { wallet } = await walletOf();
  const copy = await fresh(wallet.mnemonic);
  for (const [each, address] of [
    [wallet, payee.address],
    [copy, miner.address],
  ] as const) {
    await each.use(async (session) => {
      await createSubaddress(session, address.slice(-4));
      await addContact(session, { name: 'Mill', address });
    });
  }
  wallet.state.epoch = 3;
  const far = await wallet.use((session) => createSubaddress(session, 'Far', { after: 1100 }));
  await mine(client, 1, far.address);
  await copy.sync(client);
  expect(copy.coins).toEqual([]);
  const { conflicts } = await imports(copy, exported(wallet));
  await copy.sync(client);
  expect(historyOf(copy)).toMatchObject([{ label: 'Far', place: { epoch: 3, index: 1101 } }]);
  expect(conflicts).toEqual([expect.stringContaining('keeps its label'), expect.stringContaining(payee.address)]);
  expect(copy.state.tables.contacts.rows).toEqual([{ name: 'Mill', address: miner.address }]);
});

test("no view key opens the owner's file, and a shop's own brings back its invoices only on the owner's word", async () => {
  const { client } = await nodeAt(80);
  const { wallet: owner } = await walletOf();
  owner.state.epoch = 1;
  const [shop, again, retired] = [await watching(owner), await watching(owner), await watching(owner, 0)];
  const lookout = async (wallet: Wallet) => ({
    ...(await wallet.sync(client)),
    look: () => lookAtMempool(wallet, client),
  });
  const look = await lookout(shop);
  const { invoice } = await shop.use(async (session) => {
    await addContact(session, { name: 'Mill', address: payee.address });
    return createInvoice(session, { amount: COIN, reference: 'order 7', confirmations: 1 }, look);
  });
  const address = encodeAddress(shop.keyring.addressOf(1, invoice.index), network);
  const [file, wordsOnly] = [exported(shop), exported(shop, { mnemonicOnly: true })];
  const miners = await fresh();
  await miners.pay(client, { recipients: [{ address, amount: COIN }] });
  await mine(client, 1);

  for (const closed of [exported(owner), wordsOnly]) {
    await expect(imports(again, closed)).rejects.toThrow('is opened by only the mnemonic');
    // Nor does the view key open it by another seal's rule.
    const relabelled = withChecksum(closed, (bytes) => [(bytes[44] = 1), (bytes[45] = 1)]);
    await expect(imports(again, relabelled)).rejects.toThrow('another wallet');
  }
  await expect(imports(retired, file)).rejects.toThrow('the view key of key epoch 1');
  // The view key alone makes such a file, so neither a wallet with the words nor one that has rotated takes any of it.
  const rotated = await watching(owner);
  await rotated.use((session) => importViewKey(session, { ...viewKeyOf(miners), epoch: 2 }));
  for (const [wallet, doubtful] of [
    [again, file],
    [rotated, file],
    [owner, file],
    [owner, wordsOnly],
  ] as const) {
    const before = contentOf(wallet);
    await expect(imports(wallet, doubtful)).rejects.toThrow('anyone with the view key of key epoch 1 could have made');
    expect(contentOf(wallet)).toEqual(before);
  }
  const trusting = { trustsViewKey: true };
  expect((await imports(again, file, trusting)).added).toMatchObject({ invoices: 1, contacts: 1, labels: 1 });
  const later = await lookout(again);
  await again.use((session) => followInvoices(session, later));
  expect(again.state.tables.invoices.rows).toMatchObject([{ id: invoice.id, status: 'paid' }]);

  expect(await imports(owner, wordsOnly, trusting)).toMatchObject({ added: { invoices: 1, contacts: 1 } });
  expect(await imports(owner, file, trusting)).toMatchObject({ added: { invoices: 0, contacts: 0 } });
});

function withChecksum(file: Uint8Array, change: (bytes: Buffer) => unknown) {
  const body = Buffer.from(file.subarray(0, -32));
  change(body);
  return Buffer.concat([body, createHash('sha256').update(body).digest()]);
}

test('a file that cannot be used is refused for its own reason, and changes nothing', async () => {
  const { wallet, options } = await walletOf(miner.mnemonic);
  const [file, before] = [exported(wallet), readFileSync(options.path)];
  const content = { ...contentOf(wallet), labels: [{ epoch: 0, index: 1, label: 'a' }] };
  for (const [bytes, message] of [
    [withChecksum(file, (each) => each.writeUInt32LE(2, 8)), 'has format 2, and this CoinCync reads up to 1'],
    [withChecksum(file, (each) => (each[200] ^= 1)), 'or was altered'],
    [exported(await fresh(payee.mnemonic)), 'the records of another wallet'],
    [file.subarray(0, -1), 'cut short'],
    [file.subarray(0, 5), 'cut short'],
    [new Uint8Array(), 'is not a file from'],
    [before, 'is not a file from'],
    [forged(wallet, { ...content, contacts: [{ name: 'Mill', address: 'nowhere' }] }), 'malformed'],
    [forged(wallet, { ...content, highestSubaddress: [2 ** 31] }), 'malformed'],
    [forged(wallet, { ...content, more: [] }), 'malformed'],
  ] as const) {
    await expect(imports(wallet, bytes)).rejects.toThrow(message);
  }
  expect(() => checkEnvelope(file, NETWORKS.testnet, 'It')).toThrow('records of regtest, and this is testnet');
  expect([readFileSync(options.path), wallet.state.subaddresses]).toEqual([before, []]);
});

test('a stored export of format 1 still opens', async () => {
  const { added } = await imports(await fresh(), readFileSync(join(FIXTURES, 'format-1.records')));
  expect(added).toMatchObject({ payments: 1, labels: 2, contacts: 1, notes: 1, invoices: 1, frozen: 1, covers: 1 });
});

test("the books of the release's wallet go through the commands into a restored one", async () => {
  const dataDir = copyOfFixtures(['regtest/chain', 'wallets/regtest.wallet', 'proofs/disclosure']);
  const node = await startTestNode({ dataDir, threads: 1, discovery: false });
  onTestFinished(() => node.stop());
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password, COINCYNC_NODE: node.url };
  const old = await Wallet.open({ ...commonSaltOptions(), path: join(dataDir, 'wallets/regtest.wallet') });
  onTestFinished(() => old.close());
  const file = freshPath('books.records');
  writeFileSync(file, exported(old));
  const { wallet, options, reopen } = await walletOf(old.mnemonic);
  await wallet.close();
  const { stdout } = await runBinary(['wallet', 'records', 'import', '--file', file, '--wallet-file', options.path], {
    env,
  });
  expect(stdout).toContain('were checked against the chain');
  const confirmed = (each: Wallet) => historyOf(each).filter(({ height }) => height !== undefined);
  await old.sync(node.client);
  expect(confirmed(old).some(({ address }) => address)).toBe(true);
  expect(confirmed(await reopen())).toEqual(confirmed(old));

  const check = ['wallet', 'check', '--file', join(dataDir, 'proofs/disclosure.json'), '--csv', '--challenge'];
  const [held, failed] = await Promise.all(['order 7', 'order 8'].map((text) => runBinary([...check, text], { env })));
  expect(held, held.stderr).toMatchObject({ code: 0 });
  expect(held.stdout).toMatch(
    /^\ufeff?date,direction,txid,.*,memo\n\d{4}-\d\d-\d\d [\d:]{8},(sent|received),[0-9a-f]{64},/,
  );
  expect(held.stderr).toContain('cannot show that the list is complete');
  expect(failed).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('does not hold') });
});
