import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { toHex } from '../../src/support/bytes.js';
import { readSignedFile, readUnsignedFile, type UnsignedFile } from '../../src/wallet/cold/files.js';
import { reviewUnsigned } from '../../src/wallet/cold/review.js';
import { type Consent, signUnsigned } from '../../src/wallet/cold/sign.js';
import { submitSignedFile } from '../../src/wallet/cold/submit.js';
import { discardUnsigned, writeUnsigned } from '../../src/wallet/cold/unsigned.js';
import { planPayments } from '../../src/wallet/sending/payments.js';
import type { Recipient } from '../../src/wallet/planning/plan.js';
import { viewKeyOf } from '../../src/wallet/addresses/epoch-view-key.js';
import { Wallet } from '../../src/wallet/wallet.js';
import { runBinary, runJson } from '../support/binary.js';
import { mine, nodeAt, tap, walletOf } from './chain-fixtures.js';
import { freshOptions, freshPath, miner, network, password, payee } from './fixtures.js';
import { documentOf } from './state-documents.js';

const CYNC = 10n ** 12n;
const rent = { address: payee.address, amount: CYNC, memo: 'café\u001b[2J' };

async function setUp() {
  const { client, url } = await nodeAt(105);
  const signer = await walletOf(miner.mnemonic);
  const hotOptions = freshOptions();
  const hot = await Wallet.restoreViewOnly({ ...hotOptions, viewKey: viewKeyOf(signer.wallet) });
  const write = (recipients: Recipient[] = [rent], path = freshPath()) =>
    hot.use(async (session) => {
      await writeUnsigned(session, client, await planPayments(session, client, { recipients }), { path });
      return { path, file: await readUnsignedFile(path, network) };
    });
  const sign = async (file: UnsignedFile, consent: Consent = {}) => {
    const path = freshPath();
    await signer.wallet.use((session) => signUnsigned(session, file, { path, ...consent }));
    return readSignedFile(path, network);
  };
  const submit = (file: Awaited<ReturnType<typeof sign>>, node = tap(client)) =>
    hot.use((session) => submitSignedFile(session, node, file));
  return { client, url, signer, hot, hotOptions, write, sign, submit };
}

function changed(file: UnsignedFile, change: (tx: UnsignedFile['transactions'][0], copy: UnsignedFile) => unknown) {
  const copy = structuredClone(file);
  change(copy.transactions[0], copy);
  return copy;
}

test('two transactions go round, survive a lost reply, and every view of the wallet agrees', async () => {
  const { client, signer, hot, write, sign, submit } = await setUp();
  const { file, path } = await write(Array.from({ length: 16 }, () => rent));
  expect(file.transactions).toHaveLength(2);
  expect(statSync(path).mode & 0o777).toBe(0o600);
  expect(readFileSync(path, 'utf8')).not.toContain(toHex(viewKeyOf(hot).viewSecret));
  const signed = await sign(file);

  const deaf = tap(client, { send_raw_transaction: () => Promise.reject(new Error('lost')) });
  await expect(submit(signed, deaf)).rejects.toThrow('may have gone out');
  await hot.sync(client);
  expect(await submit(await sign(file))).toMatchObject({ isRepeat: true, receipts: [{}, {}] });
  await mine(client, 1);
  const fresh = await Wallet.restoreViewOnly({ ...freshOptions(), viewKey: viewKeyOf(hot) });
  for (const wallet of [hot, fresh, signer.wallet]) await wallet.sync(client);
  expect((await submit(signed)).receipts.map(({ status }) => status)).toEqual(['confirmed', 'confirmed']);
  expect([hot, fresh].map((wallet) => wallet.balance())).toEqual([signer.wallet.balance(), signer.wallet.balance()]);
  expect(hot.state.frozen).toEqual([]);
  await Promise.all([hot.close(), fresh.close()]);
});

test('a tampered file is refused by the signer, or else by the wallet that wrote it', async () => {
  const { signer, hot, write, sign, submit } = await setUp();
  const { file, path } = await write();
  const refusals: [Parameters<typeof changed>[1], string][] = [
    [(tx) => tx.inputs[0].amount--, 'does not open its commitment'],
    [(tx) => tx.inputs[0].subaddress++, 'does not belong'],
    [(_, all) => (all.epoch = 7), 'does not belong'],
    [(tx) => tx.fee++, 'not that of any priority'],
    [(tx) => (tx.fee *= 100n), 'unusually large'],
    [(tx) => (tx.recipients[0].amount = 10n ** 19n), 'do not cover'],
    [(tx) => tx.inputs[0].ring.pop(), 'all have 11 members'],
    [(tx) => (tx.inputs[0].ring[2] = tx.inputs[0].ring[1]), 'repeats a key'],
    [(tx) => (tx.inputs[0].ring[1].commitment = 'ff'.repeat(32)), 'invalid point'],
    [(tx, all) => all.transactions.push(tx), 'twice'],
  ];
  for (const [change, cause] of refusals) await expect(sign(changed(file, change))).rejects.toThrow(cause);
  expect(signer.wallet.state).toMatchObject({ epoch: 0 });
  expect(signer.wallet.state.signedRings).toEqual({});

  const text = readFileSync(path, 'utf8');
  const reread = (content: string | Buffer) => {
    const copy = freshPath();
    writeFileSync(copy, content);
    return readUnsignedFile(copy, network);
  };
  expect(await reread(Buffer.from(`\ufeff${text.replaceAll('\n', ' \r\n')}`, 'utf16le'))).toEqual(file);
  await expect(reread(text.replace('"version": 1', '"version": 4'))).rejects.toThrow('Upgrade CoinCync');
  await expect(reread(text.replace(`"${CYNC}"`, '"5"'))).rejects.toThrow('checksum');
  await expect(reread(text.replace('"fee"', '"change": "1", "fee"'))).rejects.toThrow('transactions.0 is wrong');
  await expect(readUnsignedFile(path, NETWORKS.testnet)).rejects.toThrow('for the network "regtest"');
  await expect(readSignedFile(path, network)).rejects.toThrow('it is an unsigned payment');

  const before = documentOf(hot.state);
  const differences: typeof refusals = [
    [(tx) => (tx.recipients[0].address = miner.address), 'a recipient'],
    [(tx) => tx.recipients[0].amount++, 'a recipient'],
    [(tx) => (tx.recipients[0].memo = 'other'), 'a recipient'],
    [(tx) => (tx.fee *= 4n), 'its fee'],
    [(tx) => (tx.inputs[0].ring[1].commitment = tx.inputs[0].public_key), 'rings'],
    [(_, all) => (all.id = '00'.repeat(8)), 'did not write'],
  ];
  for (const [change, cause] of differences)
    await expect(submit(await sign(changed(file, change)))).rejects.toThrow(cause);
  expect(documentOf(hot.state)).toEqual(before);

  const unrelated = changed(file, ({ inputs: [coin] }) => {
    for (const member of coin.ring.slice(1)) member.commitment = coin.public_key;
  });
  await expect(sign(unrelated)).rejects.toThrow('unrelated ring');
  await sign(unrelated, { allowsNewCovers: true });
  await hot.close();
});

test('coins are held until a discard, rings are kept, and a signer that has rotated keeps the change', async () => {
  const { client, signer, hot, write, sign, submit } = await setUp();
  await expect(write([rent], `${freshPath()}/no/such`)).rejects.toThrow('write');
  expect(hot.state).toMatchObject({ frozen: [], unsigned: [] });
  const [{ file: first }, { file: second }] = [await write(), await write()];
  expect(second.transactions[0].inputs[0].public_key).not.toBe(first.transactions[0].inputs[0].public_key);
  for (const { id } of [first, second]) await hot.use((session) => discardUnsigned(session, id));
  expect(hot.state.frozen).toEqual([]);
  const { file } = await write();
  expect(file.transactions).toEqual(first.transactions);

  signer.wallet.state.epoch = 1;
  const { change, isChangeHidden } = reviewUnsigned(signer.wallet, file);
  expect(isChangeHidden).toBe(true);
  await submit(await sign(file));
  await mine(client, 1);
  const { wallet: restored } = await walletOf(miner.mnemonic);
  await restored.sync(client);
  expect(restored.coins.filter(({ epoch }) => epoch === 1)).toMatchObject([{ amount: change }]);
  await hot.close();
});

test('sweep, sign and submit from the command line', async () => {
  const { url, signer, hot, hotOptions } = await setUp();
  await Promise.all([hot.close(), signer.wallet.close()]);
  const env = { COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: password };
  const online = ['--wallet-file', hotOptions.path, '--node', url];
  const [unsigned, signed] = [freshPath(), freshPath()];
  const sweep = ['wallet', 'sweep', '--to', payee.address, '--memo', rent.memo, '--unsigned-out', unsigned];
  const { id, fee } = await runJson([...sweep, ...online], { env });
  expect(existsSync(unsigned)).toBe(true);

  const sign = ['wallet', 'sign', '--file', unsigned, '--out', signed, '--yes', '--wallet-file', signer.options.path];
  const shown = await runBinary(sign, { env });
  expect(shown).toMatchObject({ code: 0, stderr: expect.stringContaining('café\\u001b[2J') });
  expect(await runBinary(sign, { env })).toMatchObject({ code: 1, stderr: expect.stringContaining('already exists') });
  const sent = await runJson(['wallet', 'submit', '--file', signed, ...online], { env });
  expect(sent).toMatchObject({ id, fee, already_submitted: false });
  expect(shown.stdout).toContain(sent.txid);
});
