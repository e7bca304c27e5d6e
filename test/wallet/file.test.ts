import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { argon2id } from '@noble/hashes/argon2.js';
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { COIN } from '../../src/protocol/constants.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { WrongPasswordError } from '../../src/wallet/file/sealing.js';
import { newState } from '../../src/wallet/state/state.js';
import { WalletFile } from '../../src/wallet/file/wallet-file.js';
import { Wallet, WalletView } from '../../src/wallet/wallet.js';
import { freshOptions, freshPath, miner, password, payee } from './fixtures.js';
import { decodeState, documentOf, encodeDocument, encodeState } from './state-documents.js';

const original = { ...freshOptions(), path: join(freshPath('wallets'), 'a.wallet') };
let sealed: Buffer;

beforeAll(async () => {
  await (await Wallet.restore({ ...original, mnemonic: payee.mnemonic })).close();
  sealed = readFileSync(original.path);
});

function copyWith(change: (bytes: Buffer) => unknown = () => undefined, { fixChecksum = false } = {}) {
  const bytes = Buffer.from(sealed);
  change(bytes);
  for (const at of fixChecksum ? [128, bytes.length - 32] : [])
    bytes.set(createHash('sha256').update(bytes.subarray(0, at)).digest(), at);
  const options = freshOptions();
  writeFileSync(options.path, bytes);
  return { ...options, bytes };
}

test('another Argon2id opens the file by its documented layout, at 64 MiB and 3 passes', () => {
  expect(sealed.subarray(0, 8).toString()).toBe('CYNCWLLT');
  expect([8, 13, 17, 21].map((at) => sealed.readUInt32LE(at))).toEqual([3, 65_536, 3, 1]);
  const key = argon2id(password, sealed.subarray(25, 41), { m: 65_536, t: 3, p: 1 });
  const cipher = xchacha20poly1305(key, sealed.subarray(168, 192), sealed.subarray(128, 192));
  const content = Buffer.from(cipher.decrypt(sealed.subarray(192, -32))).subarray(0, sealed.readUInt32LE(164));
  expect(JSON.parse(content.toString())).toContainEqual({
    field: 'keys',
    value: { type: 'mnemonic', mnemonic: payee.mnemonic },
  });
  expect(sealed.includes('winter')).toBe(false);
});

test('a stored file of format 1 still opens', async () => {
  const path = fileURLToPath(new URL('../fixtures/format-1.wallet', import.meta.url));
  const wallet = await WalletView.read({ ...original, path });
  expect(wallet.address).toBe(payee.address);
  const [found, pending] = wallet.outgoing;
  expect([found.status.is, pending.status.is]).toEqual(['confirmed', 'pending']);
  expect(wallet.balance()).toMatchObject({ height: 105, total: BigInt(payee.total) - COIN - pending.fee });
});

test('a stored file of format 2 still opens, and its first save writes the whole of it in format 3', async () => {
  const options = freshOptions();
  writeFileSync(options.path, readFileSync(new URL('../fixtures/format-2.wallet', import.meta.url)));
  const wallet = await Wallet.open(options);
  const { subaddresses, frozen, windows, transactions } = wallet.state;
  expect(wallet.balance()).toMatchObject({ height: 99, total: 13_801_520_000_000_000n });
  expect([subaddresses[0].label, frozen.length, windows.items.size, transactions.items.size]).toEqual([
    'Shop',
    1,
    1,
    1,
  ]);
  expect(wallet.outgoing.at(-1)!.sent!.recipients).toMatchObject([{ amount: COIN, memo: 'rent' }]);
  const before = documentOf(wallet.state);
  expect(readFileSync(options.path).readUInt32LE(8)).toBe(2);
  await wallet.use((session) => session.save());
  await wallet.close();
  expect(readFileSync(options.path).readUInt32LE(8)).toBe(3);
  expect(documentOf((await WalletView.read(options)).state)).toEqual(before);
});

test('only the owner can read the file or its directory', () => {
  expect(statSync(original.path).mode & 0o777).toBe(0o600);
  expect(statSync(dirname(original.path)).mode & 0o777).toBe(0o700);
});

test('a save adds to the file, under a new nonce, and leaves nothing beside it', async () => {
  const options = copyWith();
  const file = await WalletFile.open(options, options.random);
  file.state.height++;
  await file.save();
  await file.close();
  const saved = readFileSync(options.path);
  expect([saved.subarray(0, sealed.length), saved.length]).toEqual([sealed, sealed.length + 128]);
  expect(saved.subarray(sealed.length + 8, sealed.length + 32)).not.toEqual(sealed.subarray(168, 192));
  expect(readdirSync(dirname(options.path))).toEqual(['test.wallet']);
});

test('a second writer is refused until the first closes, and a reader is not', async () => {
  const options = copyWith();
  await expect(Wallet.open({ ...options, password: 'wrong' })).rejects.toThrow(WrongPasswordError);
  const first = await Wallet.open(options);
  await expect(Wallet.open(options)).rejects.toThrow(`in use by process ${process.pid}`);
  expect((await WalletView.read(options)).address).toBe(payee.address);
  await first.close();
  await (await Wallet.open(options)).close();
});

test('create and restore never overwrite, even in a race', async () => {
  const options = copyWith();
  await expect(Wallet.create(options)).rejects.toThrow('already exists');
  await expect(Wallet.restore({ ...options, mnemonic: miner.mnemonic })).rejects.toThrow('already exists');
  expect(readFileSync(options.path)).toEqual(sealed);

  const late = freshOptions();
  const creating = Wallet.create(late);
  writeFileSync(late.path, 'came first');
  await expect(creating).rejects.toThrow('already exists');
  expect(readFileSync(late.path, 'utf8')).toBe('came first');
});

test.each([
  [
    'a newer format',
    (bytes: Buffer) => bytes.writeUInt32LE(4, 8),
    true,
    'has format 4, and this CoinCync reads up to 3',
  ],
  ['a damaged version', (bytes: Buffer) => (bytes[8] ^= 2), false, 'is damaged'],
  ['another kind of file', (bytes: Buffer) => bytes.write('PK'), false, 'is not a CoinCync wallet'],
  ['a flipped bit', (bytes: Buffer) => (bytes[200] ^= 1), false, 'is damaged'],
  ['a lowered cost', (bytes: Buffer) => bytes.writeUInt32LE(8, 13), true, 'is damaged'],
  ['a cost beyond memory', (bytes: Buffer) => bytes.writeUInt32LE(2 ** 31, 13), true, 'is damaged'],
  ['forged content', (bytes: Buffer) => (bytes[200] ^= 1), true, 'Wrong password'],
])('%s is refused untouched', async (_, change, fixChecksum, message) => {
  const options = copyWith(change, { fixChecksum });
  await expect(Wallet.open(options)).rejects.toThrow(message);
  expect(readFileSync(options.path)).toEqual(options.bytes);
  expect(readdirSync(dirname(options.path))).toEqual(['test.wallet']);
});

test('a wallet of another network is refused by name, and its header cannot be changed to pass', async () => {
  const network = NETWORKS.testnet;
  await expect(Wallet.open({ ...original, network })).rejects.toThrow('is a regtest wallet, and this is testnet');
  const relabel = (bytes: Buffer) => [(bytes[12] = network.id), bytes.write(network.checkpoints[0], 41, 'hex')];
  const relabelled = copyWith(relabel, { fixChecksum: true });
  await expect(Wallet.open({ ...relabelled, network })).rejects.toThrow(WrongPasswordError);
});

test('content with a field that a save would lose is refused', () => {
  const state = newState(payee.mnemonic, 1);
  expect(documentOf(decodeState(encodeState(state))!)).toEqual(documentOf(state));
  expect(decodeState(encodeDocument({ ...documentOf(state), labels: [] }))).toBeUndefined();
});
