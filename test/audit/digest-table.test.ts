import { expect, it } from 'vitest';
import { DigestTable } from '../../src/audit/digest-table.js';
import { u32Bytes } from '../../src/support/bytes.js';

it('keeps the least value of each key as it grows, and knows no other key', () => {
  const table = new DigestTable(new Uint8Array(16));
  const keys = Array.from({ length: 5000 }, (_, i) => i);
  for (const extra of [2, 1, 3]) for (const key of keys) table.keepLeast([u32Bytes(key)], 2 ** 40 + key + extra);
  expect(keys.map((key) => table.get([u32Bytes(key)]))).toEqual(keys.map((key) => 2 ** 40 + key + 1));
  expect(keys.filter((key) => table.get([u32Bytes(key + keys.length)]) !== undefined)).toEqual([]);
});
