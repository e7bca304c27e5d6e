import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { utf8 } from '../../src/support/bytes.js';
import { NewerFormatError } from '../../src/support/errors.js';
import { placeKey } from '../../src/wallet/shared/nonces/nonce-file.js';
import { NonceStore } from '../../src/wallet/shared/nonces/nonce-store.js';
import { tempDir } from '../support/temp.js';
import { ann, bob, filled } from './exchange-support.js';

const [label, other, nonces] = [utf8('attempt 1'), utf8('attempt 2'), filled(0x5a)];

async function stored() {
  const root = tempDir();
  const directory = join(root, 'live');
  const storeAt = (name: string) => new NonceStore(join(root, name), ann);
  await storeAt('live').put(label, nonces);
  const path = join(
    directory,
    fs.readdirSync(directory).find((name) => name.endsWith('.nonce')),
  );
  const shell = (command: string) => execFileSync('sh', ['-c', command], { cwd: root });
  return { directory, path, store: storeAt('live'), storeAt, shell };
}

describe('the nonce store', () => {
  it('gives nonces once, and has erased them by then', async () => {
    const { directory, path, store } = await stored();
    const held = fs.openSync(path, 'r');
    expect(fs.readFileSync(path).includes(Buffer.from(nonces))).toBe(false);
    expect([await store.has(label), await store.take(other)]).toEqual([true, undefined]);
    expect(await new NonceStore(directory, bob).take(label)).toBeUndefined();
    expect(await store.take(label)).toEqual(nonces);
    expect([...new Set(fs.readFileSync(held))]).toEqual([0]);
    fs.closeSync(held);
    expect([fs.readdirSync(directory), await store.has(label), await store.take(label)]).toEqual([
      [],
      false,
      undefined,
    ]);
  });

  it('gives them to one of many who ask at once', async () => {
    const { storeAt } = await stored();
    const taken = await Promise.all(Array.from({ length: 12 }, () => storeAt('live').take(label)));
    expect(taken.filter(Boolean)).toEqual([nonces]);
  });

  it.runIf(process.platform !== 'win32').for([
    ['cp -a live copy', 'cp -a copy/. live'],
    ['cp -a live copy', 'rm -r live && mv copy live'],
    ['tar cf copy.tar live', 'rm -r live && tar xf copy.tar'],
  ])('finds none after "%s", an answer and "%s"', async ([backUp, restore]) => {
    const { directory, store, storeAt, shell } = await stored();
    shell(backUp);
    expect(await storeAt('copy').has(label)).toBe(false);
    expect(await store.take(label)).toEqual(nonces);
    shell(restore);
    expect(fs.readdirSync(directory)).toHaveLength(2);
    expect(await store.take(label)).toBeUndefined();
  });

  it('gives none from either side of a hard-link snapshot', async () => {
    const { directory, store, storeAt } = await stored();
    const snapshot = join(directory, '..', 'snapshot');
    fs.mkdirSync(snapshot);
    for (const name of fs.readdirSync(directory)) fs.linkSync(join(directory, name), join(snapshot, name));
    expect([await store.take(label), await storeAt('snapshot').take(label)]).toEqual([undefined, undefined]);
  });

  it('tells a copy by its change time alone, where inodes are reused and there is no birth time', () => {
    const stats = (ctimeNs: bigint) => ({ dev: 1n, ino: 0n, birthtimeNs: 0n, ctimeNs }) as fs.BigIntStats;
    expect(placeKey(ann, 'name', stats(5n), stats(1n))).not.toEqual(placeKey(ann, 'name', stats(5n), stats(2n)));
  });

  it.for([0, 10, 40])('counts a file that was cut to %i bytes as lost', async (length) => {
    const { directory, path, store } = await stored();
    fs.truncateSync(path, length);
    expect([await store.take(label), fs.readdirSync(directory)]).toEqual([undefined, []]);
  });

  it('refuses a newer format, and leaves it as it is', async () => {
    const { directory, path, store } = await stored();
    const newer = fs.readFileSync(path).fill(2, 8, 9);
    fs.writeFileSync(path, newer);
    await expect(store.take(label)).rejects.toThrow(NewerFormatError);
    await expect(store.keepOnly([])).rejects.toThrow(NewerFormatError);
    expect([fs.readFileSync(path), fs.readdirSync(directory).length]).toEqual([newer, 2]);
  });

  it('erases those of attempts that are over and what a crash left, and no file of another', async () => {
    const { directory, path, store } = await stored();
    await store.put(other, nonces);
    fs.copyFileSync(path, path.replace(/nonce$/, '0123456789abcdef.claimed'));
    fs.writeFileSync(join(directory, 'notes.txt'), 'mine');
    await store.keepOnly([label]);
    expect([await store.has(label), await store.has(other), fs.readdirSync(directory).length]).toEqual([
      true,
      false,
      3,
    ]);
    await store.discard(label);
    expect(fs.readdirSync(directory)).toEqual(['notes.txt']);
  });
});
