// The addon's plain C, cross-compiled and run under qemu, against test/vectors and against noble.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { ARM64_GCC, buildArm64Addon, buildArm64Driver } from '../../native/checks/builds.js';
import { nobleBackend as noble } from '../../src/crypto/noble-backend.js';
import { GROUP_ORDER } from '../../src/crypto/scalar.js';
import { bigintToLittleEndian, concatBytes, fromHex, toHex, utf8 } from '../../src/support/bytes.js';
import { SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { jsonVectors } from '../support/vectors.js';
import { lacks } from './tools.js';

type Case = [operation: string, first: Uint8Array, second: Uint8Array, expected: Uint8Array];

const random = seededRandom(`arm64 ${SEED}`);
const NONE = new Uint8Array(0);
const SUMS = ['sum', 'sum-tables', 'sum-vartime', 'sum-vartime-tables'];
const word = (value: bigint) => bigintToLittleEndian(value, 32);
const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));
const pointsOf = (encodings: Uint8Array) => noble.decode(encodings).points;

function answers(driver: string, cases: Case[]) {
  const input = cases.map(([operation, a, b]) => `${operation} ${toHex(a) || '-'} ${toHex(b) || '-'}\n`).join('');
  // A crash leaves answers missing. The directory takes its core file.
  return spawnSync('qemu-aarch64', [driver], { input, encoding: 'utf8', cwd: tempDir() }).stdout.split('\n');
}

function wrongAnswers(driver: string, cases: Case[]) {
  const given = answers(driver, cases);
  return cases.flatMap(([operation, , , expected], i) =>
    given[i] === toHex(expected) ? [] : [`case ${i} of seed ${SEED}, ${operation}`],
  );
}

function vectorCases(): Case[] {
  const { generators, hashes, commitment, outputs } = jsonVectors('primitives.json');
  const [G, H] = [fromHex(generators.G), fromHex(generators.H)];
  const tagged = concatBytes([utf8(`coincync/${hashes.name}/v1`), fromHex(hashes.data)]);
  const wide = noble.blake3Each(tagged, 1, 64);
  // An output's commitment is its third 32 bytes.
  const openings = [commitment, ...outputs.map((each) => ({ ...each, commitment: each.output.slice(128, 192) }))];
  return [
    ['blake3', tagged, Uint8Array.of(32), fromHex(hashes.hash)],
    ['blake3', tagged, Uint8Array.of(64), wide],
    ['reduce', wide, NONE, fromHex(hashes.Hs)],
    ['map', createHash('sha3-512').update(G).digest(), NONE, H],
    ...Object.values<string>(generators).map((hex): Case => ['decode', fromHex(hex), NONE, fromHex(`${hex}01`)]),
    ...openings.flatMap(({ amount, blinding, commitment: expected }) =>
      SUMS.map((sum): Case => {
        const scalars = concatBytes([word(BigInt(amount)), fromHex(blinding)]);
        return [sum, scalars, concatBytes([H, G]), fromHex(expected)];
      }),
    ),
  ];
}

function hashCases(): Case[] {
  const permuted = (state: Uint8Array) => (noble.keccakPermute(state), state);
  return [
    ...[0, 1, 63, 64, 65, 1024, 1025, 2048, 3073, 8193]
      .map((length) => random(length))
      .map((data): Case => ['blake3', data, Uint8Array.of(131), noble.blake3Each(data, 1, 131)]),
    ...[new Uint8Array(200), random(200)].map((state): Case => ['keccak', state, NONE, permuted(state.slice())]),
  ];
}

const EDGE_SCALARS = [0n, 1n, GROUP_ORDER - 1n, GROUP_ORDER, 2n ** 252n - 1n, 2n ** 256n - 1n].map(word);

function scalarCases(): Case[] {
  const values = [...EDGE_SCALARS, ...times(10, () => random(32))];
  const left = concatBytes(values.flatMap((value) => values.map(() => value)));
  const right = concatBytes(values.flatMap(() => values));
  const [units, firsts, factors] = [random(32 * 9), random(32 * 3), random(32 * 3 * 4)];
  return [
    ...(['add', 'subtract', 'multiply'] as const).map((name): Case => [name, left, right, noble[name](left, right)]),
    ['outer', concatBytes(values), concatBytes(values), noble.multiply(left, right)],
    ['invert', units, NONE, noble.invert(units)],
    ['invert', word(GROUP_ORDER), NONE, NONE],
    ['subsets', firsts, factors, noble.sumSubsetProducts(firsts, factors)],
    ...[new Uint8Array(64).fill(255), ...times(8, () => random(64))].map((wide): Case => [
      'reduce',
      wide,
      NONE,
      noble.reduceWide(wide),
    ]),
  ];
}

function pointCases(): Case[] {
  const p = 2n ** 255n - 19n;
  const strangers = [...[0n, 1n, p - 1n, p, p + 1n, 2n ** 255n].map(word), ...times(64, () => random(32))];
  const pair = noble.encode(noble.mapToPoints(random(128)));
  const [a, b] = [pair.subarray(0, 32), pair.subarray(32)].map(pointsOf);
  return [
    ...[new Uint8Array(64), new Uint8Array(64).fill(255), ...times(16, () => random(64))].map((uniform): Case => [
      'map',
      uniform,
      NONE,
      noble.encode(noble.mapToPoints(uniform)),
    ]),
    ...strangers.map((encoding): Case => {
      const { points, valid } = noble.decode(encoding);
      return ['decode', encoding, NONE, concatBytes([noble.encode(points), valid])];
    }),
    ['difference', pair, NONE, noble.encode(noble.addEach(a, noble.negateEach(b)))],
  ];
}

/** From 160 points on, a variable-time sum changes from windows to buckets. */
function sumCases(counts: number[]): Case[] {
  return counts.flatMap((count) => {
    const scalars = concatBytes(times(count, (i) => EDGE_SCALARS[i - 2] ?? random(32)));
    const points = noble.mapToPoints(random(64 * count));
    const [encodings, expected] = [points, noble.sumProductsVartime([[scalars, points]])].map(noble.encode);
    return SUMS.map((sum): Case => [sum, scalars, encodings, expected]);
  });
}

describe.skipIf(lacks(ARM64_GCC) || lacks('qemu-aarch64'))('on ARM64', () => {
  let driver: string;
  beforeAll(async () => void (driver = await buildArm64Driver(tempDir())));

  test.each([
    ['the vectors hold', vectorCases],
    ['hashes agree with noble', hashCases],
    ['scalars agree with noble', scalarCases],
    ['points agree with noble', pointCases],
    ['sums of products agree with noble', () => sumCases([1, 2, 17, 170])],
  ])('%s', (_, cases) => expect(wrongAnswers(driver, cases())).toEqual([]));

  test('a planted reliance on signed char is caught', async () => {
    const planted = await buildArm64Driver(tempDir(), ['-include', 'checks/planted_char.h']);
    expect(wrongAnswers(planted, hashCases())).toEqual([]);
    expect(wrongAnswers(planted, sumCases([2])).join()).toContain('sum-vartime');
  });

  test('the whole addon builds without a warning, and leaves none of its own functions undefined', async () => {
    const addon = await buildArm64Addon(tempDir());
    const needed = execFileSync('aarch64-linux-gnu-nm', ['--undefined-only', addon], { encoding: 'utf8' });
    expect(needed).toContain('napi_create_function');
    expect(needed.split('\n').filter((line) => / U (?!napi_|\w+@GLIBC)/.test(line))).toEqual([]);
  });
});
