/** `npm run compare:randomx`: holds the engine to librandomx on many seeded keys and inputs. See docs/randomx.md. */
import { availableParallelism } from 'node:os';
import { parseArgs } from 'node:util';
import type { MemoryHandle } from '../src/randomx/engine.js';
import { buildCache, buildDataset } from '../src/randomx/memory.js';
import { engine } from '../src/randomx/select-engine.js';
import { superscalarPrograms } from '../src/randomx/superscalar.js';
import { Threads } from '../src/randomx/threads.js';
import { equalBytes, toHex } from '../src/support/bytes.js';
import { CoinCyncError, messageOf, UsageError } from '../src/support/errors.js';
import { plural, quoted } from '../src/support/text.js';
import { Librandomx } from './peers/librandomx.js';
import { range, sampleInput, sampleKey } from './randomx-samples.js';

const MAX_COUNT = 1e9;
const INPUTS = { fast: { perKey: 25_000, perReport: 5000 }, light: { perKey: 500, perReport: 500 } };
const INPUTS_PER_TASK = 50;
const KEYS_PER_REQUEST = 100;

type Mode = keyof typeof INPUTS;

function batches(first: number, end: number, size: number): number[][] {
  return range(0, Math.ceil((end - first) / size)).map((batch) =>
    range(first + batch * size, Math.min(first + (batch + 1) * size, end)),
  );
}

async function comparePrograms(peer: Librandomx, seed: string, count: number): Promise<void> {
  for (let first = 0; first < count; first += KEYS_PER_REQUEST) {
    const keys = range(first, Math.min(first + KEYS_PER_REQUEST, count)).map((number) => sampleKey(seed, number));
    const expected = await peer.programs(keys);
    const wrong = keys.find((key, index) => !equalBytes(superscalarPrograms(key), expected[index]));
    if (wrong) throw new CoinCyncError(`The SuperscalarHash programs differ for the key "${toHex(wrong)}".`);
  }
  console.log(`The SuperscalarHash programs agree for ${plural(count, 'key')}.`);
}

async function buildMemory(key: Uint8Array, mode: Mode): Promise<MemoryHandle> {
  const cache = await buildCache(key);
  return mode === 'light' ? cache : buildDataset(cache).finally(() => engine().release(cache));
}

async function compareHashes(
  peer: Librandomx,
  threads: Threads,
  seed: string,
  count: number,
  mode: Mode,
): Promise<void> {
  const { perKey, perReport } = INPUTS[mode];
  for (let first = 0; first < count; first += perKey) {
    const key = sampleKey(seed, first / perKey);
    const memory = await buildMemory(key, mode);
    const end = Math.min(first + perKey, count);
    for (let from = first; from < end; from += perReport) {
      const to = Math.min(from + perReport, end);
      const tasks = batches(from, to, INPUTS_PER_TASK).map((task) => task.map((number) => sampleInput(seed, number)));
      const pairs = tasks.flat().map((input) => ({ key, input }));
      const { hashes: expected } = await peer.hash(pairs);
      const hashes = (await Promise.all(tasks.map((inputs) => threads.run('hash', { memory, inputs })))).flat();
      const wrong = pairs.find((_, index) => !equalBytes(hashes[index], expected[index]));
      if (wrong) {
        throw new CoinCyncError(`The hashes differ for the key "${toHex(key)}" and the input "${toHex(wrong.input)}".`);
      }
      console.log(`The hashes of the ${engine().name} agree in ${mode} mode for ${plural(to, 'input')}.`);
    }
    engine().release(memory);
  }
}

function readCount(flag: string, text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= MAX_COUNT) return Number(text);
  throw new UsageError(`--${flag} takes a whole number from 0 to ${MAX_COUNT}, not ${quoted(text)}.`);
}

async function main(): Promise<void> {
  const { values } = parseArgs({
    options: {
      inputs: { type: 'string', default: '100000' },
      keys: { type: 'string', default: '10000' },
      seed: { type: 'string', default: 'coincync' },
      mode: { type: 'string', default: 'fast' },
      engine: { type: 'string' },
    },
  });
  const inputs = readCount('inputs', values.inputs);
  const keys = readCount('keys', values.keys);
  const { mode } = values;
  if (mode !== 'fast' && mode !== 'light') throw new UsageError(`--mode takes fast or light, not ${quoted(mode)}.`);
  // Threads inherit it.
  if (values.engine !== undefined) process.env.COINCYNC_RANDOMX = values.engine;
  engine();
  const threads = new Threads(availableParallelism());
  const peer = new Librandomx(mode, threads.count);
  try {
    await comparePrograms(peer, values.seed, keys);
    await compareHashes(peer, threads, values.seed, inputs, mode);
  } finally {
    peer.close();
    await threads.close();
  }
}

try {
  await main();
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = error instanceof UsageError ? 2 : 1;
}
