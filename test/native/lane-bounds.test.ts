import { execFileSync } from 'node:child_process';
import { beforeAll, describe, expect, test } from 'vitest';
import { build, gcc } from '../../native/checks/builds.js';
import { nativePaths } from '../../src/crypto/native-backend.js';
import { tempDir } from '../support/temp.js';
import { lacks } from './tools.js';

describe.skipIf(lacks('gcc') || !nativePaths().includes('avx2'))('the AVX2 field, on limbs at their bounds,', () => {
  let driver: string;
  beforeAll(async () => {
    driver = await build(gcc, tempDir(), ['checks/lane_bounds.c', 'group/field.c'], () => ['-O1']);
  });
  const wrongResults = (...sizes: number[]) => Number(execFileSync(driver, sizes.map(String), { encoding: 'utf8' }));

  test('agrees with the plain one and gives tight results', () => expect(wrongResults(3, 9)).toBe(0));

  test.each([
    [4, 1],
    [3, 12],
  ])('overflows beyond them, at sizes %i and %i', (first, second) => {
    expect(wrongResults(first, second)).toBeGreaterThan(0);
  });
});
