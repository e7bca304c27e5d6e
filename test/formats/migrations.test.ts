// The machinery of migrations, on a small database of its own and on the release's chain.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type DatabaseFile, VersionedDatabase } from '../../src/database/database.js';
import { migrateDatabase, type MigrationEvent } from '../../src/database/migrate.js';
import { salvageTables } from '../../src/database/salvage.js';
import { type Migration, tablesAt } from '../../src/database/versions.js';
import { chainFile } from '../../src/storage/chain-format.js';
import { replayBlocks } from '../../src/storage/migrations/replay-blocks.js';
import { encodeNumbers, numberAt } from '../../src/storage/records.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { DamagedFileError, NewerFormatError } from '../../src/support/errors.js';
import { flippedIn } from '../faults/damage-support.js';
import { tempDir } from '../support/temp.js';
import { network } from '../wallet/fixtures.js';
import { copyOfFixtures } from './fixtures.js';

const COUNT = 10;
const batch = { records: 4, bytes: Infinity, ms: Infinity };
const SUM = Uint8Array.of(0);

/** Neither of these can be run twice on a record, or out of order, without showing it. */
const doubleAndSum: Migration = {
  adds: ['sum'],
  rewrites: ['numbers'],
  steps: [
    {
      table: 'numbers',
      visit: ({ key, value }, database) => database.table('numbers').put(key, encodeNumbers(2 * numberAt(value))),
    },
    {
      table: 'numbers',
      visit({ value }, database) {
        const sum = database.table('sum');
        sum.put(SUM, encodeNumbers(numberAt(sum.get(SUM) ?? encodeNumbers(0)) + numberAt(value)));
      },
    },
  ],
};
const rename: Migration = {
  adds: ['doubles'],
  drops: ['numbers'],
  steps: [{ table: 'numbers', visit: ({ key, value }, database) => database.table('doubles').put(key, value) }],
};
const BOTH = [doubleAndSum, rename];
const MIGRATED = { notes: [7], sum: [90], doubles: [0, 2, 4, 6, 8, 10, 12, 14, 16, 18] };

const fileAt = (path: string, migrations: Migration[] = []) => ({
  path,
  network,
  format: { what: 'test database', tables: ['numbers', 'notes'], migrations, remedy: '' },
});

async function oldFile() {
  const path = join(tempDir(), 'test.mdb');
  const database = new VersionedDatabase(fileAt(path));
  database.commit(() => {
    for (let i = 0; i < COUNT; i++) database.table('numbers').put(encodeNumbers(i), encodeNumbers(i));
    database.table('notes').put(Buffer.from('a note'), encodeNumbers(7));
  });
  await database.close();
  return path;
}

async function reading<T>(file: DatabaseFile, read: (database: VersionedDatabase) => T) {
  const database = new VersionedDatabase({ ...file, isReadOnly: true });
  try {
    await database.verify();
    return read(database);
  } finally {
    await database.close();
  }
}

const numbersIn = (database: VersionedDatabase, table: string) =>
  Array.from(database.table(table).range(), ({ value }) => numberAt(value));
const contents = (file: DatabaseFile) =>
  reading(file, (database) =>
    Object.fromEntries(tablesAt(file.format, database.stage).map((name) => [name, numbersIn(database, name)])),
  );

async function migrateUntil(file: DatabaseFile, isLast: (event: MigrationEvent) => boolean) {
  const stopper = new AbortController();
  const onEvent = (event: MigrationEvent) => void (isLast(event) && stopper.abort());
  return migrateDatabase({ ...file, batch, onEvent, signal: stopper.signal }).then(
    () => 'finished',
    (error) => (expect(error.message).toMatch(/^Stopped while upgrading/), 'stopped'),
  );
}

test('migrations run in order and in batches, say how far they are, and run once', async () => {
  const [file, events] = [fileAt(await oldFile(), BOTH), [] as string[]];
  const onEvent = (event: MigrationEvent) => void events.push(Object.values(event).join(' '));
  await migrateDatabase({ ...file, batch, onEvent });
  const step = (name: string) => [4, 8, 10].map((done) => `advanced ${name} ${done} 10`);
  expect(events.splice(0)).toEqual([
    ...['begun 1 2', ...step('2 1 2'), ...step('2 2 2'), 'finished 2'],
    ...['begun 2 3', ...step('3 1 1'), 'finished 3'],
  ]);
  expect(await contents(file)).toEqual(MIGRATED);
  const bytes = readFileSync(file.path);
  await migrateDatabase({ ...file, onEvent });
  expect([events, readFileSync(file.path).equals(bytes)]).toEqual([[], true]);
});

test('a new file begins at the newest version', async () => {
  const file = fileAt(join(tempDir(), 'test.mdb'), BOTH);
  await migrateDatabase(file);
  await new VersionedDatabase(file).close();
  expect(await contents(file)).toEqual({ notes: [], sum: [], doubles: [] });
});

test.each([{ bytes: 16 }, { ms: 0 }])('a batch also ends at %o', async (limit) => {
  const done: number[] = [];
  const onEvent = (event: MigrationEvent) => void (event.is === 'advanced' && done.push(event.done));
  await migrateDatabase({ ...fileAt(await oldFile(), [rename]), batch: { ...batch, ...limit }, onEvent });
  expect(done[0]).toBe('bytes' in limit ? 2 : 1);
});

test('stopped after every batch, it ends the same, and meanwhile nobody misreads the file', async () => {
  const file = fileAt(await oldFile(), BOTH);
  let stops = 0;
  while ((await migrateUntil(file, ({ is }) => is === 'advanced')) === 'stopped') {
    stops++;
    expect(() => new VersionedDatabase(fileAt(file.path))).toThrow(NewerFormatError);
    expect(() => new VersionedDatabase(file)).toThrow('has not been upgraded to format 3');
    expect(() => salvageTables(file)).toThrow('has not been upgraded to format 3');
    await reading(file, (database) => {
      expect(numbersIn(database, 'notes')).toEqual([7]);
      expect(() => database.table('doubles')).toThrow('has not been upgraded to format 3');
    });
  }
  expect([stops, await contents(file)]).toEqual([9, MIGRATED]);
  expect(salvageTables(file).tables.map(({ name, isWhole }) => isWhole && name)).toEqual(Object.keys(MIGRATED));
});

test('a damaged file, or one whose migration is stopped before it begins, is left as it was', async () => {
  const file = { ...fileAt(await oldFile(), BOTH), checkWholeUpTo: 0 };
  const database = new VersionedDatabase(fileAt(file.path));
  // So that the damage is not on the last page of its table, which is checked at every opening.
  database.commit(() => {
    for (let i = 0; i < 20; i++) database.table('notes').put(Buffer.from(`b ${i}`), new Uint8Array(1000));
  });
  await database.close();
  const sound = readFileSync(file.path);
  expect(await migrateUntil(file, ({ is }) => is === 'begun')).toBe('stopped');
  expect(readFileSync(file.path).equals(sound)).toBe(true);
  const damaged = flippedIn(sound, Buffer.from('a note'), 2);
  writeFileSync(file.path, damaged);
  await expect(migrateDatabase(file)).rejects.toThrow(DamagedFileError);
  expect(readFileSync(file.path).equals(damaged)).toBe(true);
});

test('a batch that writes to a table which its migration does not name is not kept', async () => {
  const path = await oldFile();
  await expect(migrateDatabase(fileAt(path, [{ ...doubleAndSum, rewrites: [] }]))).rejects.toThrow(
    'wrote to "numbers", which it neither adds nor rewrites',
  );
  await migrateDatabase(fileAt(path, BOTH));
  expect(await contents(fileAt(path, BOTH))).toEqual(MIGRATED);
});

test('a replay of the blocks gives each one, on a side chain too, a total that builds on its parent', async () => {
  const totalIn = (entry: Uint8Array) => numberAt(entry.subarray(-8));
  const countBlocks = replayBlocks({
    adds: ['sizes'],
    replay({ block, isOnMainChain, entry, parentEntry }, database) {
      if (isOnMainChain)
        database.table('sizes').put(encodeNumbers(block.header.height), encodeNumbers(block.bytes.length));
      return concatBytes([entry, encodeNumbers(parentEntry ? totalIn(parentEntry) + 1 : 0)]);
    },
  });
  const today = chainFile(copyOfFixtures(['regtest/chain.mdb']), network);
  const file = { ...today, format: { ...today.format, migrations: [...today.format.migrations!, countBlocks] } };
  let batches = 0;
  while ((await migrateUntil(file, ({ is }) => is === 'advanced' && ++batches % 7 === 0)) === 'stopped');
  const { entries } = JSON.parse(readFileSync(new URL('../fixtures/format-1.values.json', import.meta.url), 'utf8'))[
    'regtest/chain.mdb'
  ];
  await reading(file, (database) => {
    expect(Array.from(database.table('entries').range(), ({ key, value }) => [toHex(key), totalIn(value)])).toEqual(
      entries.map(({ hash, header }: { hash: string; header: { height: number } }) => [hash, header.height]),
    );
    expect([database.table('entries').count, database.table('sizes').count]).toEqual([112, 110]);
    expect(tablesAt(file.format, database.stage)).not.toContain('side-blocks');
  });
});
