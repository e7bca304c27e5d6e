import { argon2id as oracle } from '@noble/hashes/argon2.js';
import { argon2id as wasm } from 'hash-wasm';
import { describe, expect, test } from 'vitest';
import { argon2id, nativeArgon2id, VECTOR_BITS } from '../../src/crypto/argon2id.js';
import { loadAddonPart } from '../../src/support/addon.js';
import { SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

const random = seededRandom(`argon2id ${SEED}`);
const salt = random(16);

test.each([1, 2, 16])('agrees with noble in %i lanes', async (lanes) => {
  const password = random(20);
  expect(await argon2id(password, { salt, memoryKib: 256, passes: 3, lanes })).toEqual(
    oracle(password, salt, { m: 256, t: 3, p: lanes }),
  );
});

describe.runIf(process.arch === 'x64' && (process.env.CI ?? loadAddonPart('argon2id')))('the addon', () => {
  // A quarter of the memory is a segment, and 128 blocks of one share a block of addresses.
  test.each([8, 11, 12, 508, 512, 516, 1031])('agrees with noble on %i KiB, in each width of vector', (memoryKib) => {
    for (const passes of [1, 2, 4]) {
      const password = random(1 + random(1)[0]);
      const keys = VECTOR_BITS.flatMap(
        (bits) => nativeArgon2id(password, { salt, memoryKib, passes, lanes: 1 }, [bits]) ?? [],
      );
      const expected = oracle(password, salt, { m: memoryKib, t: passes, p: 1 });
      expect(keys).toEqual(Array(Math.max(1, keys.length)).fill(expected));
    }
  });

  test("gives WebAssembly's key at a wallet's cost, so a file opens with the addon and without", async () => {
    const password = random(12);
    const cost = { memorySize: 65_536, iterations: 3, parallelism: 1 };
    expect(nativeArgon2id(password, { salt, memoryKib: 65_536, passes: 3, lanes: 1 })).toEqual(
      await wasm({ password, salt, ...cost, hashLength: 32, outputType: 'binary' }),
    );
  });

  test.each([
    [7, 1],
    [2 ** 20 + 1, 1],
    [8, 0],
    [8, 33],
  ])('refuses %i KiB and %i passes', (memoryKib, passes) => {
    expect(() => nativeArgon2id(salt, { salt, memoryKib, passes, lanes: 1 })).toThrow('out of range');
  });
});
