// The helpers that reuse memory or take short cuts, against the plain way.
import { blake3 } from '@noble/hashes/blake3.js';
import { expect, test } from 'vitest';
import { taggedHash } from '../../src/crypto/hash.js';
import { commit } from '../../src/crypto/point.js';
import { publicCommitment } from '../../src/crypto/public-commitment.js';
import { scalarFromBigint } from '../../src/crypto/scalar.js';
import { encodeAll } from '../../src/protocol/borsh.js';
import { bigintFromLittleEndian, bigintToLittleEndian, concatBytes, toHex, utf8 } from '../../src/support/bytes.js';
import { seededRandom } from '../support/seeded-random.js';

const random = seededRandom('encoding helpers');

test('numbers of every length convert as their hex does', () => {
  for (let length = 0; length <= 65; length++) {
    const sparse = random(length).map((byte) => (byte < 200 ? 0 : byte));
    for (const bytes of [random(length), sparse, new Uint8Array(length), new Uint8Array(length).fill(255)]) {
      const value = BigInt(`0x0${toHex(bytes.toReversed())}`);
      expect(bigintFromLittleEndian(bytes)).toBe(value);
      expect(bigintToLittleEndian(value, length)).toEqual(bytes);
    }
    expect(() => bigintToLittleEndian(1n << BigInt(8 * length), length)).toThrow(RangeError);
  }
});

test('a tagged hash is the same on both sides of the length that needs a new array', () => {
  const tag = utf8('coincync/test/v1');
  for (const length of [1025, 1024, 1023, 17, 5000]) {
    const parts = [random(1), random(length - tag.length - 1)];
    expect(toHex(taggedHash('test', ...parts))).toBe(toHex(blake3(concatBytes([tag, ...parts]))));
  }
});

test('encodings may nest and fail, and none changes an earlier one', () => {
  const byte = (value: number) => encodeAll(value, (writer) => writer.u8(value));
  const first = byte(7);
  expect(() => encodeAll(0, (writer) => writer.u8(9).u8(256))).toThrow(RangeError);
  expect(encodeAll(0, (writer) => writer.u8(1).raw(byte(2)).u8(3))).toEqual(Uint8Array.of(1, 2, 3));
  expect(first).toEqual(Uint8Array.of(7));
});

test('a public commitment is the commitment', () => {
  for (const amount of [0n, 1n, -5n, 2n ** 64n - 1n, 2n ** 70n + 3n, bigintFromLittleEndian(random(40))]) {
    for (const blinding of [0n, 1n, 300_000n]) {
      expect(publicCommitment(amount, blinding)).toEqual(commit(amount, scalarFromBigint(blinding)));
    }
  }
});
