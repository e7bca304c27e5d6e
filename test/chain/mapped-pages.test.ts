import { readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { VersionedDatabase } from '../../src/database/database.js';
import { MappedPages } from '../../src/database/mapped-pages.js';
import { loadAddonPart } from '../../src/support/addon.js';
import { u32Bytes, utf8 } from '../../src/support/bytes.js';
import { tempDir } from '../support/temp.js';

const RECORDS = 1000;
const onLinux = it.runIf(process.platform === 'linux');

const residentBytesOf = (path: string) =>
  readFileSync('/proc/self/smaps', 'utf8')
    .split(/\n(?=[0-9a-f]+-)/)
    .filter((mapping) => mapping.split('\n')[0].endsWith(` ${realpathSync(path)}`))
    .reduce((sum, mapping) => sum + 1024 * Number(/^Rss:\s*(\d+)/m.exec(mapping)?.[1]), 0);

function filled(path: string) {
  const format = { what: 'test database', tables: ['values'], remedy: 'Start again.' };
  const database = new VersionedDatabase({ path, format, network: { name: 'regtest' } });
  onTestFinished(() => database.close());
  const table = database.table('values');
  const keys = Array.from({ length: RECORDS }, (_, i) => u32Bytes(i));
  database.commit(() => keys.forEach((key) => table.put(key, new Uint8Array(1000).fill(key[0]))));
  const readAll = () => expect(keys.every((key) => table.get(key)?.[999] === key[0])).toBe(true);
  readAll();
  return { readAll, resident: () => residentBytesOf(path) };
}

onLinux("past the limit, one file's pages leave resident memory, and read as before", () => {
  const path = join(tempDir(), 'a name with spaces.mdb');
  const [own, other] = [filled(path), filled(`${path}.other`)];
  new MappedPages(path, 2 ** 40).trim();
  expect(own.resident()).toBeGreaterThan(1000 * RECORDS);
  new MappedPages(path, 0).trim();
  expect(own.resident()).toBe(0);
  expect(other.resident()).toBeGreaterThan(1000 * RECORDS);
  own.readAll();
});

onLinux('only a file that is mapped shared and read-only is released', () => {
  const { release } = loadAddonPart('mappedPages') as { release: (path: unknown) => void };
  for (const wrong of [utf8(''), utf8('[heap]'), '/a string']) expect(() => release(wrong)).toThrow(RangeError);
  // The program's own data is a private mapping of its file, and would be lost.
  const before = residentBytesOf(process.execPath);
  release(utf8(realpathSync(process.execPath)));
  expect(residentBytesOf(process.execPath)).toBeGreaterThan(before / 2);
});
