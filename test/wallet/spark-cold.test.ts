import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { RPC_ERROR, RpcError } from '../../src/api/rpc-error.js';
import type { UnsignedFile } from '../../src/wallet/cold/files.js';
import { reviewUnsigned } from '../../src/wallet/cold/review.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { checkProof } from '../../src/wallet/proofs/check.js';
import { provePayment } from '../../src/wallet/proofs/prove-payments.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { seededRandom } from '../support/seeded-random.js';
import { mine, tap } from './chain-fixtures.js';
import { freshPath, network, password } from './fixtures.js';
import { coldPair, miner, payee, rent, sparkNode } from './spark-cold-scene.js';
import { documentOf } from './state-documents.js';

type Transaction = UnsignedFile['transactions'][0];
type Change = (tx: Transaction, window: { set_end: number; set_root: string }) => unknown;

const random = seededRandom('spark cold');

function changed(file: UnsignedFile, change: Change) {
  const copy = structuredClone(file);
  const [tx] = copy.transactions;
  change(tx, (tx.inputs[0] as Extract<Transaction['inputs'][0], { window: unknown }>).window);
  return copy;
}

async function setUp() {
  const { client, url } = await sparkNode();
  return { client, url, ...(await coldPair(client)) };
}

test('a submission that is stopped, refused and left in doubt pays once, under one txid', async () => {
  const { client, signer, hot, write, sign, submit } = await setUp();
  const file = await write(Array.from({ length: 16 }, () => rent));
  const signed = await sign(file);
  expect(signed.transactions).toHaveLength(2);

  const [stop, watched] = [new AbortController(), tap(client)];
  await expect(submit(signed, watched, stop.signal, () => stop.abort(new Error('stopped')))).rejects.toThrow('stopped');
  expect(watched.paramsOf('send_raw_transaction')).toEqual([]);
  expect(hot.state.frozen).toHaveLength(2);

  const full = new RpcError(RPC_ERROR.transactionRefused, 'full');
  const refusing = tap(client, { send_raw_transaction: () => Promise.reject(full) });
  await expect(submit(signed, refusing)).rejects.toThrow('refused');
  const deaf = tap(client, { send_raw_transaction: () => Promise.reject(new Error('lost')) });
  await expect(submit(signed, deaf)).rejects.toThrow('may have gone out');
  expect(deaf.requests).toEqual([refusing.requests.find(({ name }) => name === 'send_raw_transaction')]);

  await hot.sync(client);
  expect(await submit(await sign(file))).toMatchObject({ isRepeat: true, receipts: [{}, {}] });
  await mine(client, 1);
  for (const wallet of [hot, signer.wallet]) await wallet.sync(client);
  const { receipts } = await submit(signed);
  expect(receipts.map(({ status }) => status)).toEqual(['confirmed', 'confirmed']);
  expect(hot.balance()).toEqual(signer.wallet.balance());

  // Of its two signatures, a signer that has scanned finds the one that was mined.
  const { proof } = await provePayment(signer.wallet, undefined, { txid: receipts[1].txid }, { random });
  expect((await checkProof(proof, client, { network })).problems).toEqual([]);
});

test('a copy of the view-only wallet takes the txid that the other copy gave the payment', async () => {
  const { client, hot, hotOptions, write, sign, submit } = await setUp();
  const signed = await sign(await write());
  const path = freshPath();
  copyFileSync(hotOptions.path, path);
  const copy = await Wallet.open({ ...hotOptions, path, random: seededRandom('another copy') });
  const submitCopy = () => copy.use((session) => submitSignedFile(session, client, signed));
  const [{ txid }] = (await submit(signed)).receipts;
  await expect(submitCopy()).rejects.toThrow('another copy of this wallet');
  await mine(client, 1);
  for (const wallet of [hot, copy]) await wallet.sync(client);
  expect(await submitCopy()).toMatchObject({ isRepeat: true, receipts: [{ txid, status: 'confirmed' }] });
  expect(copy.balance()).toEqual(hot.balance());
  await copy.close();
});

test('the signer refuses a false coin or an impossible window, and warns of a second window', async () => {
  const { client, signer, write, sign } = await setUp();
  const file = await write();
  const spread: Change = (tx, window) => {
    const coins = signer.wallet.coins.filter(({ kind, spentBy }) => kind === 'coinbase' && !spentBy).slice(0, 17);
    tx.inputs = coins.map(({ publicKey, sharedSecret, amount }, i) => ({
      ...tx.inputs[0],
      ...{ public_key: publicKey, shared_secret: sharedSecret, amount, kind: 'coinbase' as const },
      window: { ...window, set_end: 16_384 * (i + 1) },
    }));
  };
  const mixed: Change = ({ inputs }) => {
    inputs.push({ ...inputs[0], ring: [] });
    Reflect.deleteProperty(inputs[1], 'window');
  };
  await signer.wallet.sync(client);
  const refusals: [Change, string][] = [
    [(tx) => tx.inputs[0].amount--, 'does not belong to this wallet with the amount'],
    [(tx) => delete tx.inputs[0].version, 'does not belong'],
    [(_, window) => (window.set_end = 10), 'fewer than 11 members'],
    [spread, 'more than 64 chunks'],
    [(tx) => tx.fee++, 'not that of any priority'],
    [mixed, 'not all of one version'],
  ];
  for (const [change, cause] of refusals) await expect(sign(changed(file, change))).rejects.toThrow(cause);
  expect(signer.wallet.state.signedWindows).toBeUndefined();

  await sign(file);
  expect(reviewUnsigned(signer.wallet, file)).toMatchObject({ signedBefore: [expect.any(String)], changed: [] });
  const moved = changed(file, (_, window) => window.set_end--);
  await expect(sign(moved)).rejects.toThrow('signed before with another window');
  await sign(moved, { allowsChangedCovers: true });
  for (const each of [file, moved]) expect(reviewUnsigned(signer.wallet, each).changed).toEqual([]);
});

test('a signed file that is wrong is refused before the node is asked for anything', async () => {
  const { client, hot, write, sign, submit } = await setUp();
  const file = await write();
  const signed = await sign(file);
  const { bytes } = signed.transactions[0];
  const withBytes = (other: string) => ({ ...signed, transactions: [{ ...signed.transactions[0], bytes: other }] });
  const flipped = (byte: number) =>
    withBytes(bytes.slice(0, 2 * byte + 1) + (bytes[2 * byte + 1] === '0' ? '1' : '0') + bytes.slice(2 * byte + 2));
  const resigned = (change: Change) => sign(changed(file, change), { allowsChangedCovers: true });
  const ownershipAt = 6 + 216;
  const wrong = [
    [flipped(ownershipAt), 'ownership'],
    [flipped(bytes.length / 2 - 32), 'invalid'],
    [withBytes(bytes.slice(0, -64)), 'invalid'],
    [withBytes(`03${bytes.slice(2)}`), 'no transfer has version 3'],
    [await resigned((_, window) => window.set_end--), 'their windows'],
    [await resigned((_, window) => (window.set_root = '00'.repeat(32))), 'their windows'],
    [await resigned((tx) => (tx.recipients[0].address = miner.address)), 'a recipient'],
  ] as const;
  const [before, watched] = [documentOf(hot.state), tap(client)];
  for (const [each, cause] of wrong) await expect(submit(each, watched)).rejects.toThrow(cause);
  expect(watched.requests).toEqual([]);
  expect(documentOf(hot.state)).toEqual(before);
});

test('send, sign, submit and prove from the command line', async () => {
  const { client, url, signer, hot, hotOptions } = await setUp();
  await Promise.all([hot.close(), signer.wallet.close()]);
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
  const online = ['--wallet-file', hotOptions.path, '--node', url];
  const offline = ['--wallet-file', signer.options.path];
  const [unsigned, signed, proof, damaged] = [freshPath(), freshPath(), freshPath(), freshPath()];
  const send = ['wallet', 'send', '--to', payee.address, '--amount', '1.5', '--unsigned-out', unsigned];
  const { id, fee } = await runJson([...send, ...online], { env });

  const sign = ['wallet', 'sign', '--out', signed, '--yes', ...offline, '--file'];
  writeFileSync(damaged, readFileSync(unsigned, 'utf8').replace('"set_end": ', '"set_end": 1'));
  expect(await runBinary([...sign, damaged], { env })).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('checksum'),
  });
  const shown = await runJson([...sign, unsigned], { env });
  expect(shown).toMatchObject({ id, txid: null, signing_hash: expect.stringMatching(/^[\da-f]{64}$/) });
  const name = shown.signing_hash.slice(0, 8);
  await runJson(['wallet', 'prove', '--offline', '--signing-hash', name, '--out', proof, ...offline], { env });
  for (const path of [unsigned, signed, proof]) expect(JSON.parse(readFileSync(path, 'utf8')).version).toBe(2);

  const sent = await runJson(['wallet', 'submit', '--file', signed, ...online], { env });
  expect(sent).toMatchObject({ id, fee, already_submitted: false });
  await mine(client, 1);
  expect(await runJson(['wallet', 'check', '--file', proof, '--node', url], { env })).toMatchObject({
    valid: true,
    payments: [{ txid: sent.txid, address: payee.address, amount: '1500000000000' }],
  });
});

test('a short window that has outlived 2,016 blocks is refused before any request', async () => {
  const { client, hot, write, sign, submit } = await setUp();
  const signed = await sign(await write());
  const [watched, before] = [tap(client), [...hot.state.outgoing]];
  await hot.use(async (session) => {
    const { state } = session;
    const [coin] = state.unsigned[0].transactions[0].inputs;
    // Mining that many blocks would take minutes.
    const later = { ...state, height: state.windows.get(coin)!.height + 2016 };
    const aged = Object.create(session, { state: { value: later } });
    await expect(submitSignedFile(aged, watched, signed)).rejects.toThrow(/over 2,016 blocks old.*--discard/);
  });
  expect([watched.requests, hot.state.outgoing]).toEqual([[], before]);
  expect((await submit(signed)).receipts).toMatchObject([{ status: 'pending' }]);
});
