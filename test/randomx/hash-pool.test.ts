import { spawnSync } from 'node:child_process';
import { pathToFileURL } from 'node:url';
import type { Worker } from 'node:worker_threads';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { HashPool } from '../../src/randomx/hash-pool.js';
import { engine } from '../../src/randomx/select-engine.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { compiledModulePath } from '../../src/support/package-files.js';
import { CASES } from './cases.js';

const [{ key, inputs, hashes }] = CASES;

let pool: HashPool | undefined;
const openPool = (threads: number) => (pool = new HashPool({ threads }));

afterEach(async () => {
  process.removeAllListeners('worker');
  await pool?.close();
  vi.restoreAllMocks();
});

/** Watches the real engine. */
function watchCaches() {
  const { allocateCache, release } = engine();
  const caches = { live: new Set<number>(), built: 0, most: 0 };
  vi.spyOn(engine(), 'allocateCache').mockImplementation(() => {
    const cache = allocateCache();
    caches.built++;
    caches.most = Math.max(caches.most, caches.live.add(cache.id).size);
    return cache;
  });
  vi.spyOn(engine(), 'release').mockImplementation((memory) => {
    caches.live.delete(memory.id);
    release(memory);
  });
  return caches;
}

describe('HashPool', () => {
  it('settles calls in order, holds at most three caches, one when idle and none when closed', async () => {
    const caches = watchCaches();
    const pool = openPool(4);
    const keys = [...CASES.map((vector) => vector.key), Uint8Array.of(1), Uint8Array.of(2)];
    const settled: number[] = [];
    const results = await Promise.all(
      keys.map((each, call) => pool.hash(each, call === 0 ? inputs : [inputs[0]]).finally(() => settled.push(call))),
    );
    expect(settled).toEqual([0, 1, 2, 3, 4]);
    expect(results.slice(0, 3)).toEqual([hashes, [CASES[1].hashes[0]], [CASES[2].hashes[0]]]);
    expect(caches).toMatchObject({ built: 5, most: 3 });

    await expect.poll(() => caches.live.size, { timeout: 30_000 }).toBe(1);
    expect(await pool.hash(keys[4], [inputs[0]])).toEqual(results[4]);
    expect(caches.built).toBe(5);
    await pool.close();
    expect(caches.live.size).toBe(0);
  });

  it('builds a prepared cache once, and is not misled by a caller who reuses arrays', async () => {
    const caches = watchCaches();
    const pool = openPool(2);
    const [reusedKey, reusedInput] = [key.slice(), inputs[2].slice()];
    pool.prepare(reusedKey);
    expect(caches.built).toBe(1);
    const result = pool.hash(reusedKey, [reusedInput]);
    reusedKey.fill(0);
    reusedInput.fill(0);
    expect(await result).toEqual([hashes[2]]);
    expect(await pool.hash(key, [])).toEqual([]);
    expect(caches.built).toBe(1);
  });

  it('survives threads that die while starting, building and hashing', async () => {
    const workers: Worker[] = [];
    process.on('worker', (worker) => {
      workers.push(worker);
      if (workers.length === 1) void worker.terminate();
      if (workers.length === 2) worker.once('message', () => setTimeout(() => void worker.terminate(), 20));
    });
    const pool = openPool(1);
    expect(await pool.hash(key, [inputs[0]])).toEqual([hashes[0]]);
    const result = pool.hash(key, inputs);
    await workers.at(-1)!.terminate();
    expect(await result).toEqual(hashes);
    expect(workers.length).toBeGreaterThanOrEqual(3);
  });

  it('reports threads that never start, and works again when they do', async () => {
    const caches = watchCaches();
    process.on('worker', (worker) => void worker.terminate());
    const pool = openPool(1);
    await expect(pool.hash(key, inputs)).rejects.toThrow('A worker thread failed');
    expect(caches.live.size).toBe(0);
    process.removeAllListeners('worker');
    expect(await pool.hash(key, [inputs[0]])).toEqual([hashes[0]]);
  });

  it('fails only the call whose cache found no memory', async () => {
    const shortage = new CoinCyncError('no memory');
    vi.spyOn(engine(), 'allocateCache').mockImplementationOnce(() => {
      throw shortage;
    });
    const pool = openPool(1);
    await expect(pool.hash(key, inputs)).rejects.toBe(shortage);
    expect(await pool.hash(key, [inputs[0]])).toEqual([hashes[0]]);
  });

  it('rejects open and later calls when closed', async () => {
    const pool = openPool(1);
    const open = expect(pool.hash(key, inputs)).rejects.toThrow('pool is closed');
    await pool.close();
    await open;
    await expect(pool.hash(key, inputs)).rejects.toThrow('pool is closed');
  });

  it('refuses a long key and a senseless number of threads', async () => {
    await expect(openPool(1).hash(new Uint8Array(61), inputs)).rejects.toThrow('at most 60 bytes, and this one has 61');
    for (const threads of [0, 1.5, NaN, 1025]) expect(() => new HashPool({ threads })).toThrow('from 1 to 1024');
  });

  it.each([
    ['idle', ''],
    ['closed at work', 'pool.hash(key, Array(1e5).fill(key)).catch(() => {}); await pool.close();'],
  ])('keeps a process alive while it hashes, and not when %s', (_, ending) => {
    const script = `import(${JSON.stringify(pathToFileURL(compiledModulePath('randomx/hash-pool')))}).then(async (m) => {
      const [pool, key] = [new m.HashPool(), new Uint8Array(1)];
      const [hash] = await pool.hash(key, [key]);
      ${ending}
      console.log(hash.length);
    })`;
    // Sooner than an idle thread would end by itself.
    const run = spawnSync(process.execPath, ['-e', script], { encoding: 'utf8', timeout: 25_000 });
    expect(run).toMatchObject({ status: 0, stdout: '32\n', stderr: '' });
  });
});
