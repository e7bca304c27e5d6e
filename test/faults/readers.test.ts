// A reader in another process, such as `pool status` or `chain export`, beside a writer.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { VersionedDatabase } from '../../src/database/database.js';
import { scaled } from '../support/scale.js';
import { tempDir } from '../support/temp.js';

const CHILD = fileURLToPath(new URL('reader-child.js', import.meta.url));
const KEY = Buffer.from('key');
const format = { what: 'test database', tables: ['keys'], remedy: 'Start again.' };
const newFile = () => ({ path: join(tempDir(), 'test.mdb'), format, network: { name: 'regtest' } });
const reader = (file: object, ...args: string[]) =>
  promisify(execFile)(process.execPath, [CHILD, JSON.stringify(file), ...args]);
const block = (ms: number) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

test('a reader does not open the file during a commit', async () => {
  const file = newFile();
  const database = new VersionedDatabase(file);
  const put = (value: string) => database.table('keys').put(KEY, Buffer.from(value));
  database.commit(() => put('before'));
  const started = `${file.path}.started`;
  const reading = reader(file, 'once', started);
  database.commit(() => {
    put('after');
    for (let i = 0; i < 3000 && !existsSync(started); i++) block(10);
    block(300);
  });
  expect((await reading).stdout.trim()).toBe('after');
  await database.close();
}, 60_000);

test('readers that come and go undo no commit, and find no damage', async () => {
  const file = newFile();
  const database = new VersionedDatabase(file);
  const table = database.table('keys');
  const state = { isReading: true };
  const reading = Promise.all([0, 1].map(() => reader(file, 'often', `${scaled(150, 10_000)}`)));
  void reading.catch(() => undefined).finally(() => (state.isReading = false));
  let commits = 0;
  while (state.isReading) {
    const count = database.commit(() => {
      const next = Number(Buffer.from(table.get(KEY) ?? []).toString()) + 1;
      table.put(KEY, Buffer.from(`${next}`));
      return next;
    });
    expect(count).toBe(++commits);
    await nextTurn();
  }
  await reading;
  expect(await database.verify()).toBe(true);
  await database.close();
}, 3_600_000);

test('a reader that was killed does not make the file grow', async () => {
  const file = newFile();
  const database = new VersionedDatabase(file);
  await expect(reader(file, 'killed')).rejects.toMatchObject({ signal: 'SIGKILL' });
  for (let i = 0; i < 200; i++) database.commit(() => database.table('keys').put(KEY, Buffer.alloc(1000, i)));
  expect(statSync(file.path).size).toBeLessThan(1_000_000);
  await database.close();
});

test('a damaged gate keeps nobody out, and the next writer replaces it', async () => {
  const file = newFile();
  const gate = `${file.path}-gate`;
  await new VersionedDatabase(file).close();
  for (const damage of [Buffer.alloc(0), Buffer.alloc(20_000, 7), readFileSync(gate).subarray(0, 100)]) {
    writeFileSync(gate, damage);
    await new VersionedDatabase({ ...file, isReadOnly: true }).close();
    expect(readFileSync(gate).equals(damage)).toBe(true);
    const database = new VersionedDatabase(file);
    database.commit(() => database.table('keys').put(KEY, damage));
    await database.close();
    expect(readFileSync(gate).equals(damage)).toBe(false);
  }
});
