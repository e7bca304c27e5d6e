/** The reference RandomX library, in a process of its own: the oracle of the tests and the peer of the benchmarks. */
import { execFileSync, spawn, spawnSync, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { fromHex, toHex } from '../../src/support/bytes.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';

export const LIBRANDOMX_MISSING = 'librandomx was not found. Install a C compiler and librandomx-dev.';

const DRIVER_SOURCE = join(PACKAGE_ROOT, 'native', 'oracle', 'librandomx_driver.c');

export interface KeyedInput {
  key: Uint8Array;
  input: Uint8Array;
}

export function hasLibrandomx(): boolean {
  return spawnSync('cc', ['-E', '-'], { input: '#include <randomx.h>\n' }).status === 0;
}

/** Takes one request at a time. */
export class Librandomx {
  readonly #directory: string;
  readonly #driver: ChildProcessWithoutNullStreams;
  readonly #lines: AsyncIterator<string>;
  readonly #complaint: Promise<string>;
  readonly #threads: number;

  constructor(mode: 'light' | 'fast', threads = 1) {
    if (!hasLibrandomx()) throw new CoinCyncError(LIBRANDOMX_MISSING);
    this.#threads = threads;
    this.#directory = mkdtempSync(join(tmpdir(), 'coincync-librandomx-'));
    const program = join(this.#directory, 'driver');
    execFileSync('cc', ['-O2', '-pthread', '-o', program, DRIVER_SOURCE, '-lrandomx']);
    // The library's faster setting: malloc asks for transparent huge pages.
    const env = { ...process.env, GLIBC_TUNABLES: 'glibc.malloc.hugetlb=1' };
    this.#driver = spawn(program, [mode, String(threads)], { env });
    // A driver that has ended is reported by the request that gets no reply.
    this.#driver.stdin.on('error', () => undefined);
    this.#lines = createInterface({ input: this.#driver.stdout })[Symbol.asyncIterator]();
    this.#complaint = text(this.#driver.stderr);
  }

  /**
   * The hashes in order, and the time that they took inside the driver. That includes building a cache or dataset at
   * each change of key, so keep equal keys together. The last key stays loaded for the next call.
   */
  async hash(
    pairs: readonly KeyedInput[],
    threads = this.#threads,
  ): Promise<{ hashes: Uint8Array[]; milliseconds: number }> {
    const { replies, milliseconds } = await this.#request('hash', pairs, threads);
    return { hashes: replies, milliseconds };
  }

  /** The milliseconds that one thread takes to build these slices of the dataset, and the cache if the key is new. */
  async fillSlices(key: Uint8Array, slices: readonly number[]): Promise<number> {
    const pairs = slices.map((slice) => ({ key, input: Uint8Array.of(slice & 255, slice >> 8) }));
    return (await this.#request('slices', pairs, 1)).milliseconds;
  }

  /** What `superscalarPrograms` must give for each key. */
  async programs(keys: readonly Uint8Array[]): Promise<Uint8Array[]> {
    const pairs = keys.map((key) => ({ key, input: new Uint8Array() }));
    return (await this.#request('programs', pairs, 1)).replies;
  }

  close(): void {
    this.#driver.kill();
    rmSync(this.#directory, { recursive: true, force: true });
  }

  async #request(
    verb: string,
    pairs: readonly KeyedInput[],
    threads: number,
  ): Promise<{ replies: Uint8Array[]; milliseconds: number }> {
    const lines = pairs.map(({ key, input }) => `${toHex(key)}:${toHex(input)}\n`);
    this.#driver.stdin.write(`${verb} ${pairs.length} ${threads}\n${lines.join('')}`);
    const replies: Uint8Array[] = [];
    while (replies.length < pairs.length) replies.push(fromHex(await this.#readLine()));
    return { replies, milliseconds: Number(await this.#readLine()) };
  }

  async #readLine(): Promise<string> {
    const line = await this.#lines.next();
    if (line.done)
      throw new CoinCyncError(`librandomx stopped: ${(await this.#complaint).trim() || 'no reason given'}`);
    return line.value;
  }
}
