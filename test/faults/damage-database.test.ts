// The guards of every LMDB file, on a small database that has had all kinds of writes.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { toHex } from '../../src/support/bytes.js';
import { type DatabaseOptions, VersionedDatabase } from '../../src/database/database.js';
import { watchDatabase } from '../../src/database/watch.js';
import { DamagedFileError } from '../../src/support/errors.js';
import { extendCrc } from '../../src/database/checksum.js';
import { PageFile } from '../../src/database/page-file.js';
import { salvageTables } from '../../src/database/salvage.js';
import { scaled, SEED } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import { dice, type Dice, flipped, flippedIn } from './damage-support.js';

const format = { what: 'test database', tables: ['keys', 'mixed'], remedy: 'Start again.' };
const fileAt = (path: string) => ({ path, format, network: { name: 'regtest' } });
const open = (path: string, options: Partial<DatabaseOptions> = {}) =>
  new VersionedDatabase({ ...fileAt(path), ...options });
const newPath = () => join(tempDir(), 'test.mdb');
/** As a large chain is opened. */
const LARGE = { checkWholeUpTo: 0 };

const recordsOf = (database: VersionedDatabase) =>
  format.tables.flatMap((name) =>
    Array.from(database.table(name).range(), ({ key, value }) => `${name} ${toHex(key)} ${crc32(value)}`),
  );

function churn(database: VersionedDatabase, { bytes, below }: Dice, longest = 9000) {
  const change = () => {
    for (let i = below(40); i >= 0; i--) {
      database.table('keys').put(bytes(32), bytes(8));
      const key = Uint8Array.of(below(120));
      if (below(2) === 0) database.table('mixed').remove(key);
      else database.table('mixed').put(key, bytes(below(below(8) === 0 ? longest : 300)));
    }
  };
  if (below(5) === 0) database.rehearse(change);
  database.commit(change);
}

let sound: { bytes: Buffer; records: string[]; keys: Uint8Array[]; pageSize: number };
let scratch: string;
const holding = (bytes: Uint8Array) => (writeFileSync(scratch, bytes), scratch);

beforeAll(async () => {
  const path = newPath();
  const [database, random] = [open(path), dice('sound')];
  for (let i = 0; i < 25; i++) churn(database, random);
  const [records, keys] = [recordsOf(database), Array.from(database.table('keys').range(), ({ key }) => key)];
  await database.close();
  const pages = new PageFile(path);
  sound = { bytes: readFileSync(path), records, keys, pageSize: pages.pageSize };
  pages.close();
  scratch = newPath();
});

test("the checksum is zlib's at every length", () => {
  const bytes = dice('crc').bytes(600);
  for (let end = 3; end < 600; end++) expect(extendCrc(7, bytes, 3, end) >>> 0).toBe(crc32(bytes.subarray(3, end), 7));
});

test('a sound file is never called damaged, through aborts, long readers, reopening and writes during the check', async () => {
  const [path, random] = [newPath(), dice('churn')];
  for (let run = 0; run < scaled(4, 60); run++) {
    const database = open(path);
    let reader: ReturnType<typeof database.snapshot> | undefined;
    for (let i = 0; i < 25; i++) {
      if (random.below(10) === 0) reader = reader ? void reader.done() : database.snapshot();
      if (random.below(40) === 0) {
        const table = database.table('keys');
        database.commit(() => Array.from(table.range()).forEach(({ key }) => table.remove(key)));
      }
      const checking = database.verify();
      churn(database, random, 300_000);
      expect(await checking, `seed ${SEED}`).toBe(true);
    }
    reader?.done();
    await database.close();
  }
});

/** Whether it was refused. If not, the damage must be of no consequence, now and after more writes. */
async function isRefused(bytes: Uint8Array, label: string) {
  const path = holding(bytes);
  let database;
  try {
    database = open(path);
  } catch (error) {
    expect(error, label).toBeInstanceOf(DamagedFileError);
    expect(readFileSync(path).equals(bytes), label).toBe(true);
    return true;
  }
  expect(recordsOf(database).join(), label).toBe(sound.records.join());
  churn(database, dice(label));
  await expect(database.verify(), label).resolves.toBe(true);
  await database.close();
  return false;
}

test('a flipped bit or a cut is refused before the file is mapped, or changes nothing', async () => {
  const { below } = dice('flips');
  const { bytes, pageSize } = sound;
  const places = [
    () => below(bytes.length),
    () => pageSize * below(bytes.length / pageSize) + below(64),
    () => pageSize * (1 + below(bytes.length / pageSize)) - 1 - below(64),
    () => pageSize * below(2) + below(168),
  ];
  let refused = 0;
  const cases = scaled(300, 20_000);
  for (let i = 0; i < cases; i++) {
    const [at, bit] = [places[i % places.length](), below(8)];
    const damaged = i % 11 === 0 ? bytes.subarray(0, at) : flipped(bytes, at, bit);
    if (await isRefused(damaged, `seed ${SEED}, case ${i}, byte ${at}, bit ${bit}`)) refused++;
  }
  expect(refused).toBeGreaterThan(cases / 4);
}, 3_600_000);

test('no flip of a commit number undoes a commit', () => {
  for (const slot of [0, 1]) {
    for (let bit = 0; bit < 64; bit++) {
      const path = holding(flipped(sound.bytes, slot * sound.pageSize + 152 + (bit >> 3), bit & 7));
      expect(() => open(path, LARGE)).toThrow(DamagedFileError);
    }
  }
});

test('a write that the disk lost is found by the digest, though every checksum holds', async () => {
  const [path, key] = [newPath(), Buffer.from('balance')];
  const database = open(path);
  const write = (value: string) => {
    database.commit(() => database.table('keys').put(key, Buffer.from(value)));
    const bytes = readFileSync(path);
    return { bytes, at: bytes.indexOf(`balance${value}`) };
  };
  const [before, after] = [write('100'), write('000')];
  await database.close();
  before.bytes.copy(after.bytes, after.at, before.at, before.at + 14);
  expect(() => open(holding(after.bytes))).toThrow('its table "keys" is not as it was last written');
});

test('in a large file, a key with a flipped bit never reads as absent', async () => {
  const { below } = dice('keys');
  for (let i = 0; i < scaled(40, 2000); i++) {
    // The last page is checked as the file opens. The first keys of pages are in a branch too.
    const key = sound.keys[below(sound.keys.length - 100)];
    const path = holding(flippedIn(sound.bytes, key, below(3) === 0 ? below(32) : 0, below(8)));
    let database;
    try {
      database = open(path, { ...LARGE, isReadOnly: true });
    } catch (error) {
      expect(error).toBeInstanceOf(DamagedFileError);
      continue;
    }
    const table = database.table('keys');
    const lost = sound.keys.filter((each) => {
      try {
        return table.get(each) === undefined;
      } catch (error) {
        return !(error instanceof DamagedFileError);
      }
    });
    expect(lost.map(toHex), `seed ${SEED}, case ${i}`).toEqual([]);
    expect(() => table.get(key)).toThrow(DamagedFileError);
    await database.close();
  }
}, 3_600_000);

test('the watch finds what no read has met; nothing more is written, and the next start checks it all', async () => {
  const path = newPath();
  const damaged = flippedIn(sound.bytes, sound.keys[1], 33);
  writeFileSync(path, damaged);
  const database = open(path, LARGE);
  let stop = () => Promise.resolve();
  const finding = await new Promise(
    (resolve) => (stop = watchDatabase(database, resolve, { firstMs: 0, everyMs: 1, retryMs: 1 })),
  );
  expect(String(finding)).toMatch(/"keys" fails its checksum. Start again/);
  expect(() => churn(database, dice('late'))).toThrow(DamagedFileError);
  await stop();
  await database.close();
  let longChecks = 0;
  for (let i = 0; i < 2; i++)
    expect(() => open(path, { ...LARGE, onLongCheck: () => longChecks++ })).toThrow(DamagedFileError);
  expect([longChecks, readFileSync(path).equals(damaged)]).toEqual([2, true]);

  writeFileSync(path, sound.bytes);
  await open(path, LARGE).close();
  expect(existsSync(`${path}-unchecked`)).toBe(false);
});

test('a salvage invents nothing, and never calls a table whole that is not', () => {
  const { below } = dice('salvage');
  const { bytes, pageSize } = sound;
  for (let i = 0; i < scaled(100, 5000); i++) {
    const at = pageSize * below(i % 3 === 0 ? 2 : bytes.length / pageSize) + below(i % 2 === 0 ? 168 : pageSize);
    const { tables, isEarlier } = salvageTables(fileAt(holding(flipped(bytes, at, below(8)))));
    const found = tables.flatMap(({ name, records }) =>
      records.map(({ key, value }) => `${name} ${toHex(key)} ${crc32(value)}`),
    );
    const isExact = found.toSorted().join() === sound.records.toSorted().join();
    expect(isExact || isEarlier || tables.some(({ isWhole }) => !isWhole), `seed ${SEED}, byte ${at}`).toBe(true);
    expect(found.length).toBeGreaterThan(0);
  }
}, 3_600_000);
