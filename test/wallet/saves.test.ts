// What a wallet file is like after many saves, an unfinished one, harm, and an upgrade from format 1.
import { createHash, randomBytes } from 'node:crypto';
import { linkSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import files from 'node:fs/promises';
import { dirname } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { toHex } from '../../src/support/bytes.js';
import { checkFrames } from '../../src/wallet/file/frames.js';
import { MIGRATIONS } from '../../src/wallet/file/migrations.js';
import { newSealingKey, WALLET_FORMAT_VERSION } from '../../src/wallet/file/sealing.js';
import { Source } from '../../src/wallet/file/source.js';
import { readWalletState, WalletFile } from '../../src/wallet/file/wallet-file.js';
import { newState, type WalletState } from '../../src/wallet/state/state.js';
import { freshOptions, network, payee } from './fixtures.js';
import { documentOf, encodeState, sealAsFormat1 } from './state-documents.js';

const hash = () => toHex(randomBytes(32));

function addCoins(state: WalletState, count: number) {
  for (let i = 0; i < count; i++) {
    const [publicKey, place] = [
      hash(),
      { epoch: 0, subaddress: 0, outputIndex: 0, globalIndex: i, height: 1, time: 1 },
    ];
    state.tables.coins.add({
      publicKey,
      sharedSecret: hash(),
      txid: hash(),
      amount: 5n,
      memo: '',
      kind: 'transfer',
      ...place,
    });
    state.decoys.set(publicKey, [
      { kind: 'coinbase', index: i, member: { publicKey: hash(), commitment: hash(), height: 1 } },
    ]);
  }
  return state;
}

async function walletWith(coins: number) {
  const options = freshOptions();
  const file = await WalletFile.create(options, addCoins(newState(payee.mnemonic, 1), coins), options.random);
  onTestFinished(() => file.close().catch(() => undefined));
  const expectOnDisk = async (document = documentOf(file.state)) =>
    expect(documentOf(await readWalletState(options))).toEqual(document);
  return { options, file, state: file.state, expectOnDisk, bytes: () => readFileSync(options.path) };
}

/** The rule by which every release tells a newer file from a damaged one. */
const endsInItsChecksum = (bytes: Buffer) =>
  createHash('sha256').update(bytes.subarray(0, -32)).digest().equals(bytes.subarray(-32));

/** Runs `before` ahead of each call that changes an open file. */
async function beforeEachWrite(before: (name: string) => void) {
  const handle = await files.open(import.meta.filename);
  await handle.close();
  const spies = ['truncate', 'write', 'writeFile', 'datasync'].map((name) => {
    const prototype = Object.getPrototypeOf(handle);
    const original = prototype[name];
    return vi.spyOn(prototype, name).mockImplementation(async function (this: unknown, ...parts) {
      before(name);
      return original.apply(this, parts);
    });
  });
  const restore = () => spies.forEach((spy) => spy.mockRestore());
  onTestFinished(restore);
  return restore;
}

const fullDisk = () => Object.assign(new Error('no space'), { code: 'ENOSPC' });

test('a save writes as much for a large wallet as for a small one, and nothing if nothing changed', async () => {
  const growths = [];
  for (const coins of [10, 500]) {
    const { file, state, bytes, expectOnDisk } = await walletWith(coins);
    const before = bytes().length;
    await file.save();
    expect(bytes()).toHaveLength(before);
    state.tables.coins.update(state.coins[3], { spentBy: { txid: hash(), height: 2, time: 2 } });
    state.tables.coins.remove([state.coins[5]]);
    state.decoys.delete(state.coins[0].publicKey);
    state.highestSubaddress.push(7);
    await file.save();
    growths.push(bytes().length - before);
    expect(endsInItsChecksum(bytes())).toBe(true);
    await expectOnDisk();
  }
  expect(growths[1]).toBe(growths[0]);
});

test('a change to a copy of a row, or to a removed one, is refused', () => {
  const { tables, coins } = addCoins(newState(payee.mnemonic, 1), 2);
  expect(() => tables.coins.update({ ...coins[0] }, { memo: 'lost' })).toThrow('not in this table');
  tables.coins.remove([coins[1]]);
  expect(() => tables.coins.update(coins[1], { memo: 'lost' })).toThrow('not in this table');
});

test('a kill before any write of a save leaves the old state or the new, and the next writer mends the file', async () => {
  const { file, state, bytes } = await walletWith(3);
  const [old, oldBytes] = [documentOf(state), bytes()];
  const left: Buffer[] = [];
  const restore = await beforeEachWrite(() => left.push(bytes()));
  addCoins(state, 2);
  await file.save();
  restore();
  // A loss of power may also keep only a part of the new length.
  left.unshift(left[3].subarray(0, oldBytes.length + 5), left[3].subarray(0, oldBytes.length + 100));
  for (const each of left.filter((copy, i) => i === 0 || !copy.equals(left[i - 1]))) {
    const [options, isNew] = [freshOptions(), each.equals(bytes())];
    writeFileSync(options.path, each);
    const opened = await WalletFile.open(options, options.random);
    expect(documentOf(opened.state)).toEqual(isNew ? documentOf(state) : old);
    await opened.close();
    expect(readFileSync(options.path)).toEqual(isNew ? each : oldBytes);
  }
  expect(left.at(-1)).toEqual(bytes());
});

test('a flipped bit, a cut or a sector of zeros anywhere is damage, and never an unfinished save', async () => {
  const { options, file, state, bytes } = await walletWith(1);
  const ends = [bytes().length];
  for (let save = 0; save < 2; save++) {
    addCoins(state, 1);
    await file.save();
    ends.push(bytes().length);
  }
  const sound = bytes();
  const isRefused = (harmed: Buffer) => {
    const source = Object.assign(new Source(options.path), { read: (at, length) => harmed.subarray(at, at + length) });
    try {
      return !checkFrames(source, harmed.length);
    } catch (error) {
      return /is damaged/.test(String(error));
    }
  };
  const places = [...sound.keys()];
  const flipped = (at: number) => Buffer.from(sound).fill(sound[at] ^ (1 << (at % 8)), at, at + 1);
  const zeroed = (at: number) => Buffer.from(sound).fill(0, at, Math.min(at + 512, sound.length));
  expect(places.filter((at) => !isRefused(flipped(at)))).toEqual([]);
  expect(places.filter((at) => at % 64 === 0 && !isRefused(zeroed(at)))).toEqual([]);
  // Cut just there, it is the very file that an earlier copy would be.
  expect(places.filter((at) => !isRefused(sound.subarray(0, at)))).toEqual(ends.slice(0, -1));
});

test('a save that fails at any write leaves the file as it was, and the next one saves its changes', async () => {
  const { file, state, bytes, expectOnDisk } = await walletWith(3);
  const before = bytes();
  addCoins(state, 1);
  let [writes, failAt] = [0, 0];
  await beforeEachWrite(() => {
    if (writes++ === failAt) throw fullDisk();
  });
  for (; failAt < 6; failAt++) {
    writes = 0;
    await expect(file.save()).rejects.toThrow('the disk is full');
    expect(bytes()).toEqual(before);
  }
  await file.save();
  await expectOnDisk();
});

test('a file shrinks when its bulk is dropped, and goes on being saved when there is no room to do that', async () => {
  const { options, file, state, bytes, expectOnDisk } = await walletWith(3);
  state.transactions.set('large', randomBytes(1_000_000));
  await file.save();
  state.transactions.delete('large');
  const restore = await beforeEachWrite((name) => {
    if (name === 'writeFile') throw fullDisk();
  });
  await file.save();
  restore();
  expect(bytes().length).toBeGreaterThan(1_000_000);
  await expectOnDisk();
  await file.close();

  const reopened = await WalletFile.open(options, options.random);
  const reader = await readWalletState(options);
  await reopened.save();
  expect(bytes().length).toBeLessThan(5000);
  await expectOnDisk(documentOf(reopened.state));
  await reopened.close();
  expect(() => documentOf(reader)).toThrow('has been replaced');
});

test('a file that was removed is written whole again, and another link to it stays as it was', async () => {
  const { options, file, state, bytes, expectOnDisk } = await walletWith(3);
  rmSync(options.path);
  await file.save();
  const before = bytes();
  linkSync(options.path, `${options.path}.backup`);
  addCoins(state, 1);
  await file.save();
  await expectOnDisk();
  expect(readFileSync(`${options.path}.backup`)).toEqual(before);
});

test('format 1 is upgraded by its first save, with progress, and stays whole if that fails', async () => {
  expect(MIGRATIONS).toHaveLength(WALLET_FORMAT_VERSION - 1);
  const [options, state] = [freshOptions(), addCoins(newState(payee.mnemonic, 1), 500)];
  const old = sealAsFormat1(encodeState(state), network, await newSealingKey(options.password, options.random));
  writeFileSync(options.path, old, { mode: 0o640 });
  const shares: number[] = [];
  const onMigration = (done: number, total: number) => {
    expect(readFileSync(options.path).equals(old)).toBe(true);
    shares.push(done / total);
  };
  const file = await WalletFile.open({ ...options, onMigration }, options.random);
  let writes = 0;
  await beforeEachWrite(() => {
    if (writes++ === 3) throw fullDisk();
  });
  await expect(file.save()).rejects.toThrow('the disk is full');
  expect(readFileSync(options.path).equals(old)).toBe(true);
  await file.save();
  await file.close();
  expect([shares.length > 5, shares.at(-1)]).toEqual([true, 1]);
  expect([readFileSync(options.path).readUInt32LE(8), statSync(options.path).mode & 0o777]).toEqual([3, 0o640]);
  expect(documentOf(await readWalletState(options))).toEqual(documentOf(state));
  expect(readdirSync(dirname(options.path))).toEqual(['test.wallet']);
});
