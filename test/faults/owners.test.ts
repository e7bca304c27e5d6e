// Whose files are, and with what mode, after another user has written them.
import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { VersionedDatabase } from '../../src/database/database.js';
import { writeFileAtomically } from '../../src/support/files.js';
import { acquireLock } from '../../src/support/lock.js';
import { runJson, startNodeProcess } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const USER = { uid: 4321, gid: 8765 };
const accessOf = (path: string) => {
  const { uid, gid, mode } = statSync(path);
  return { uid, gid, mode: mode & 0o777 };
};
const give = (path: string) => (chownSync(path, USER.uid, USER.gid), path);
const namesIn = (directory: string) => readdirSync(directory, { recursive: true, encoding: 'utf8' });
const notTheUsers = (directory: string) =>
  namesIn(directory).filter((name) => {
    const stats = statSync(join(directory, name), { throwIfNoEntry: false });
    return stats && (stats.uid !== USER.uid || stats.gid !== USER.gid);
  });

test.skipIf(process.platform === 'win32').each([0o400, 0o640, 0o660])('a replaced file keeps mode %d', async (mode) => {
  const path = join(tempDir(), 'file');
  writeFileSync(path, 'old');
  chmodSync(path, mode);
  await writeFileAtomically(path, 'new', { overwrite: true });
  expect(accessOf(path).mode).toBe(mode);
});

test.skipIf(process.platform === 'win32')('what is no regular file is not replaced', async () => {
  const path = join(tempDir(), 'pipe');
  execFileSync('mkfifo', [path]);
  await expect(writeFileAtomically(path, 'new', { overwrite: true })).rejects.toThrow('a device, a pipe or a socket');
  expect(statSync(path).isFIFO()).toBe(true);
});

describe.runIf(process.geteuid?.() === 0)('root', () => {
  test("leaves a user's data directory all that user's, while it runs and after", async () => {
    const dataDir = give(tempDir());
    const node = await startNodeProcess(dataDir);
    const flags = ['--network', 'regtest', '--data-dir', dataDir];
    const options = { env: { COINCYNC_WALLET_PASSWORD: 'a password of the test' } };
    await runJson(['wallet', 'create', ...flags], options);
    const wallet = join(dataDir, 'wallets', 'default.wallet');
    chmodSync(wallet, 0o644);
    const before = readFileSync(wallet);
    await runJson(['wallet', 'subaddress', 'new', ...flags, '--node', node.url], options);
    expect(readFileSync(wallet).equals(before)).toBe(false);
    expect(accessOf(wallet)).toEqual({ ...USER, mode: 0o644 });
    expect(namesIn(dataDir)).toEqual(
      expect.arrayContaining(['regtest/chain.lock/held', 'regtest/chain.mdb-gate-lock']),
    );
    expect(notTheUsers(dataDir)).toEqual([]);
    await node.stop();
    expect(notTheUsers(dataDir)).toEqual([]);
  }, 120_000);

  test("gives a file's lock and draft to its owner, also in a directory of root's", async () => {
    const directory = tempDir();
    const path = join(directory, 'file');
    writeFileSync(path, 'old');
    const lock = await acquireLock(give(path), String);
    async function* content() {
      yield await Promise.resolve('new');
      expect(namesIn(directory)).toHaveLength(5);
      expect(notTheUsers(directory)).toEqual([]);
    }
    await writeFileAtomically(path, content(), { overwrite: true });
    await lock.release();
  });

  test('makes a database, and the directories above it, for the user', async () => {
    const directory = give(tempDir());
    const format = { what: 'test database', tables: ['keys'], remedy: '' };
    await new VersionedDatabase({ path: join(directory, 'a/b/c.mdb'), format, network: { name: 'regtest' } }).close();
    expect(namesIn(directory)).toHaveLength(6);
    expect(notTheUsers(directory)).toEqual([]);
  });

  test('keeps what it exports, and what it makes in a directory open to all', async () => {
    const directory = give(tempDir());
    await writeFileAtomically(join(directory, 'key'), 'secret', { overwrite: false });
    chmodSync(directory, 0o1777);
    await writeFileAtomically(join(directory, 'token'), 'secret', { overwrite: false, isUserData: true });
    expect(notTheUsers(directory).sort()).toEqual(['key', 'token']);
  });
});
