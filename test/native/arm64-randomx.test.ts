// The ARM64 JIT, cross-compiled and run under qemu, against librandomx and against the x86-64 JIT.
import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { hasLibrandomx, Librandomx } from '../../bench/peers/librandomx.js';
import { ARM64_GCC } from '../../native/checks/builds.js';
import { buildArm64Engine, buildX86Engine } from '../../native/checks/randomx-builds.js';
import { OPERATIONS } from '../../src/randomx/superscalar-cpu.js';
import { encodePrograms, MAX_INSTRUCTIONS, PROGRAMS } from '../../src/randomx/superscalar-encoding.js';
import { superscalarPrograms } from '../../src/randomx/superscalar.js';
import { concatBytes, toHex } from '../../src/support/bytes.js';
import { scaled, SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { lacks } from './tools.js';

type Request = [operation: string, number: number, bytes?: Uint8Array];

const random = seededRandom(`arm64 randomx ${SEED}`);
const below = (limit: number) => Buffer.from(random(4)).readUInt32LE() % limit;
const pick = <T>(choices: readonly T[]) => choices[below(choices.length)];
const times = <T>(count: number, make: (i: number) => T) => Array.from({ length: count }, (_, i) => make(i));

const KEY = random(32);
const keyRequest = (programs = superscalarPrograms(KEY)): Request => ['key', 128, concatBytes([programs, KEY])];

/** Each power of two and its neighbours, of both signs: where an immediate stops fitting, and IMUL_RCP does nothing. */
const EDGES = times(32, (bit) => [-1, 0, 1].flatMap((step) => [2 ** bit + step, -(2 ** bit) + step]))
  .flat()
  .map((value) => value >>> 0);
const OPCODES = { IMUL_RCP: 76, FMUL_R: 172, FDIV_M: 204, CBRANCH: 214, CFROUND: 239 };

function program(change: (instruction: Buffer, index: number) => void = () => undefined) {
  const bytes = Buffer.from(random(128 + 8 * 256));
  times(256, (i) => change(bytes.subarray(128 + 8 * i, 136 + 8 * i), i));
  return bytes;
}

/** Has every opcode once, and often one register as both source and destination. */
function edgeProgram() {
  const [stride, first] = [2 * below(128) + 1, below(256)];
  return program((instruction, i) => {
    instruction[0] = first + stride * i;
    if (below(2)) instruction[2] = instruction[1];
    instruction.writeUInt32LE(pick(EDGES), 4);
  });
}

const programOf = (...opcodes: number[]) => program((instruction) => void (instruction[0] = pick(opcodes)));

function answers([command, ...args]: string[], requests: Request[]) {
  return new Promise<string[]>((resolve, reject) => {
    // The directory takes the core file of a crash.
    const child = execFile(command, args, { cwd: tempDir(), maxBuffer: 2 ** 28 }, (error, output) =>
      error ? reject(error) : resolve(output.split('\n').slice(0, -1)),
    );
    child.stdin!.on('error', () => undefined);
    child.stdin!.end(
      requests.map(([name, number, bytes]) => `${name} ${number} ${bytes ? toHex(bytes) : '-'}\n`).join(''),
    );
  });
}

const isSkipped =
  process.arch !== 'x64' || lacks(ARM64_GCC) || lacks('qemu-aarch64') || (!process.env.CI && !hasLibrandomx());

describe.skipIf(isSkipped)(`the ARM64 JIT (seed ${SEED})`, () => {
  const inputs = times(scaled(2, 40), () => random(76));
  let x86: string[], arm: string[], expected: string[];

  beforeAll(async () => {
    const cacheFile = join(tempDir(), 'cache');
    x86 = [await buildX86Engine(tempDir()), cacheFile];
    arm = ['qemu-aarch64', await buildArm64Engine(tempDir(), scaled('-O1', '-O3')), cacheFile];
    await answers(x86, [keyRequest()]);
    const oracle = new Librandomx('light');
    const { hashes } = await oracle.hash(inputs.map((input) => ({ key: KEY, input }))).finally(() => oracle.close());
    expected = hashes.map(toHex);
  });

  async function expectAgreement(requests: Request[], key = keyRequest()) {
    const [ours, theirs] = await Promise.all([arm, x86].map((driver) => answers(driver, [key, ...requests])));
    expect(theirs.filter(Boolean)).toHaveLength(requests.length);
    expect(ours).toEqual(theirs);
  }

  test.each([
    ['with', []],
    ['without', ['no-aes']],
  ])('gives the hashes of librandomx %s AES instructions', async (_, options) => {
    const [, hashes] = await answers(
      [...arm, ...options],
      [keyRequest(), ['hash', inputs.length, concatBytes(inputs)]],
    );
    expect(hashes).toBe(expected.join(''));
  });

  test('runs random programs and edge cases as x86-64 does, in fast mode', () =>
    expectAgreement([
      ...times(scaled(4, 500), (): Request => ['fast', 0, program()]),
      ...times(scaled(12, 500), (): Request => ['fast', 0, edgeProgram()]),
      // Overflow to infinity in every rounding mode.
      ['fast', 0, programOf(OPCODES.FMUL_R, OPCODES.FMUL_R, OPCODES.CFROUND, 0)],
      ['fast', 0, programOf(OPCODES.CBRANCH, OPCODES.IMUL_RCP)],
    ]));

  test('runs them in several lanes, in both modes', () =>
    expectAgreement([
      ...scaled([8], [2, 3, 4, 5, 6, 7, 8]).map((lanes): Request => [
        'fast',
        0,
        concatBytes(times(lanes, edgeProgram)),
      ]),
      ...scaled([3], [2, 3, 4, 5, 6, 7, 8]).map((lanes): Request => [
        'light',
        0,
        concatBytes(times(lanes, edgeProgram)),
      ]),
      // The longest code that there is.
      ...times(scaled(0, 1), (): Request => ['fast', 0, concatBytes(times(8, () => programOf(OPCODES.FDIV_M)))]),
    ]));

  test('makes dataset items as x86-64 does, from the longest programs with edge cases for constants', () => {
    const instruction = () => {
      const [operation, destination] = [pick(OPERATIONS), below(8)];
      const constant = pick(operation === 'IMUL_RCP' ? EDGES.filter((edge) => edge & (edge - 1)) : EDGES);
      return { operation, destination, source: (destination + 1 + below(7)) % 8, constant };
    };
    const programs = times(PROGRAMS, (i) => ({
      instructions: times(MAX_INSTRUCTIONS, instruction),
      addressRegister: i,
    }));
    const slices = scaled([1039], [0, 1, 512, 1039]).map((slice): Request => ['slice', slice]);
    return expectAgreement(slices, keyRequest(encodePrograms(programs)));
  });

  test("compresses Argon2's blocks as x86-64 does", () =>
    expectAgreement(
      [new Uint8Array(3072).fill(255), ...times(8, () => random(3072))].map((blocks, i) => ['compress', i % 2, blocks]),
    ));

  test.runIf(scaled(false, true))('fills a whole cache, and hashes with it in eight lanes', async () => {
    const ownFile = join(tempDir(), 'cache');
    const [, hashes] = await answers(
      [...arm.slice(0, -1), ownFile],
      [keyRequest(), ['hash-together', 8, concatBytes(inputs.slice(0, 8))]],
    );
    expect(hashes).toBe(expected.slice(0, 8).join(''));
    expect(readFileSync(ownFile).equals(readFileSync(x86[1]))).toBe(true);
  });
});
