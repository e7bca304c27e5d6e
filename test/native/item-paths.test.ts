import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { range, sampleKey } from '../../bench/randomx-samples.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { scaled, SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { lacks } from './tools.js';

const SOURCES = [
  'blake2b',
  'code',
  'pages',
  'placement',
  'superscalar',
  'superscalar_jit',
  'wide_avx2',
  'wide_avx2_jit',
  'wide_avx512_jit',
];
const FLAGS = ['-Dalways_inline=unused', '-Wno-psabi', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
const [OPERATIONS, ISMULH_R, IMUL_RCP, LONGEST] = [10, 8, 9, 512];
const hasAvx2 = process.arch === 'x64' && spawnSync('grep', ['-qw', 'avx2', '/proc/cpuinfo']).status === 0;

const random = seededRandom(SEED);
const below = (limit: number) => Buffer.from(random(4)).readUInt32LE() % limit;

/** Eight programs such as no key gives: an instruction's two registers may be one, and a rotation may be by nothing. */
function inventedPrograms(size: number, nextOperation: () => number) {
  const instruction = (operation: number) => [
    operation,
    below(8),
    below(8),
    below(2 ** 32) | (operation === IMUL_RCP ? 3 : 0),
  ];
  const program = () => [size, below(8), ...range(0, LONGEST).flatMap(() => instruction(nextOperation()))];
  return new Uint8Array(Uint32Array.from(range(0, 8).flatMap(program)).buffer);
}

describe.skipIf(lacks('gcc') || !hasAvx2)('RandomX in AVX2 and in emulated AVX-512, under ASan and UBSan', () => {
  const directory = mkdtempSync(join(tmpdir(), 'coincync-items-'));
  const driver = join(directory, 'driver');
  const compare = (sets: Uint8Array[], ...args: string[]) =>
    spawnSync(driver, args, { input: Buffer.concat(sets), encoding: 'utf8', env: { ASAN_OPTIONS: 'detect_leaks=0' } });
  beforeAll(() => {
    const sources = ['checks/item_paths.c', ...SOURCES.map((name) => `randomx/rx_${name}.c`)];
    execFileSync('gcc', [...FLAGS, ...sources, '-o', driver], { cwd: join(PACKAGE_ROOT, 'native') });
  });
  afterAll(() => rmSync(directory, { recursive: true, force: true }));

  test(`makes the dataset items and Argon2 blocks of the plain path (seed ${SEED})`, () => {
    const sets = [
      ...range(0, scaled(2, 200)).map((number) => superscalarPrograms(sampleKey(`${SEED}`, number))),
      ...range(0, scaled(6, 200)).map(() => inventedPrograms(40, () => below(OPERATIONS))),
      // The most code, and the most constants.
      ...[ISMULH_R, IMUL_RCP].map((operation) => inventedPrograms(LONGEST, () => operation)),
    ];
    expect(compare(sets)).toMatchObject({
      status: 0,
      stderr: '',
      stdout: `256 bits: ${721 * sets.length} items, 48 blocks\n512 bits: ${145 * sets.length} items, 48 blocks\n`,
    });
  });

  test('a planted wrong instruction is reported', () => {
    expect(compare([superscalarPrograms(random(32))], 'planted')).toMatchObject({
      status: 1,
      stderr: 'items differ with 512 bits\n',
    });
  });
});
