import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { ordinaryBytesForDataset, poolFolder, reservedRoom } from '../../src/mining/hardware/page-pools.js';
import { checkRoomToMine } from '../../src/mining/miner/key-memory.js';
import { DATASET_BYTES } from '../../src/randomx/engine.js';
import { tempDir } from '../support/temp.js';

vi.stubEnv('COINCYNC_RANDOMX', 'wasm');

it('counts no reserved pages as room for WebAssembly, which cannot use them', () => {
  const root = tempDir();
  const pool = join(root, poolFolder('2MB'));
  mkdirSync(pool, { recursive: true });
  for (const file of ['nr_hugepages', 'free_hugepages']) writeFileSync(join(pool, file), '1200\n');
  expect(reservedRoom(root, DATASET_BYTES)).toBe(DATASET_BYTES);

  expect(ordinaryBytesForDataset(root, [])).toBe(DATASET_BYTES);
  expect(() => checkRoomToMine(1, 200 * 2 ** 20, root)).toThrow('even in light mode');
});
