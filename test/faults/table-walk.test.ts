// `Table.after` says which records follow a key, so it must notice a search that damage has led astray.
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { VersionedDatabase } from '../../src/database/database.js';
import { tempDir } from '../support/temp.js';

function tableOf(keys: number[]) {
  const format = { what: 'test database', tables: ['keys'], remedy: 'Start again.' };
  const database = new VersionedDatabase({ path: join(tempDir(), 'test.mdb'), format, network: { name: 'regtest' } });
  onTestFinished(() => database.close());
  const table = database.table('keys');
  database.commit(() => keys.forEach((key) => table.put(Uint8Array.of(key), new Uint8Array(1))));
  const after = (key: number, before: number) =>
    Array.from(table.after(Uint8Array.of(key), Uint8Array.of(before)), (record) => record.key[0]);
  return { table, after };
}

test('it gives the records after a key, wherever the walk begins', () => {
  const { after } = tableOf([10, 20, 30, 40]);
  for (const before of [1, 15, 20, 24]) expect(after(25, before)).toEqual([30, 40]);
  expect(after(5, 1)).toEqual([10, 20, 30, 40]);
  expect(after(45, 35)).toEqual([]);
  expect(after(45, 44)).toEqual([]);
  expect(tableOf([]).after(2, 1)).toEqual([]);
});

test.each([40, 50])('a search that lands too high, at %i, is damage', (landing) => {
  const { table, after } = tableOf([10, 20, 30, 40]);
  const range = table.range.bind(table);
  vi.spyOn(table, 'range').mockImplementation((options) => range({ ...options, start: Uint8Array.of(landing) }));
  expect(() => after(25, 15)).toThrow('out of order');
});
