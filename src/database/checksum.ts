// Each stored value ends in the CRC-32 of its table's name, its key and itself, little-endian.
import { crc32 } from 'node:zlib';

export const CHECKSUM_BYTES = 4;
/** Below this, a call into zlib costs more than the sum itself, and a block makes some 20,000 of them. */
const SHORT_BYTES = 256;

/** Four tables of 256, to take four bytes a step. */
const STEPS = new Int32Array(1024);
for (let byte = 0; byte < 256; byte++) {
  for (let zeros = 0; zeros < 4; zeros++)
    STEPS[256 * zeros + byte] = ~crc32(Uint8Array.of(byte, 0, 0, 0).subarray(0, 1 + zeros), 0xffffffff);
}

const wordAt = (bytes: Uint8Array, at: number): number =>
  bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);

/** Continues `crc` over `bytes[start..end]`. Sums are signed 32-bit numbers, which V8 keeps out of the heap. */
export function extendCrc(crc: number, bytes: Uint8Array, start: number, end: number): number {
  if (end - start > SHORT_BYTES)
    return crc32(new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start), crc >>> 0) | 0;
  let state = ~crc;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    state ^= wordAt(bytes, at);
    state =
      STEPS[768 + (state & 255)] ^
      STEPS[512 + ((state >>> 8) & 255)] ^
      STEPS[256 + ((state >>> 16) & 255)] ^
      STEPS[state >>> 24];
  }
  for (; at < end; at++) state = STEPS[(state ^ bytes[at]) & 255] ^ (state >>> 8);
  return ~state;
}

export const seedOf = (table: string): number => crc32(table) | 0;

/** Fills `record`, which is `CHECKSUM_BYTES` longer than `value`. */
export function sealRecord(
  seed: number,
  key: Uint8Array,
  value: Uint8Array,
  record: Uint8Array = new Uint8Array(value.length + CHECKSUM_BYTES),
): Uint8Array {
  const crc = extendCrc(extendCrc(seed, key, 0, key.length), value, 0, value.length);
  record.set(value);
  for (let i = 0; i < CHECKSUM_BYTES; i++) record[value.length + i] = crc >>> (8 * i);
  return record;
}

/** The checksum that a record carries. */
export const checksumIn = (record: Uint8Array): number => wordAt(record, record.length - CHECKSUM_BYTES);

export function isSound(seed: number, key: Uint8Array, record: Uint8Array): boolean {
  const length = record.length - CHECKSUM_BYTES;
  return length >= 0 && extendCrc(extendCrc(seed, key, 0, key.length), record, 0, length) === checksumIn(record);
}

export const valueIn = (record: Uint8Array): Uint8Array => record.subarray(0, record.length - CHECKSUM_BYTES);

/** What a record adds to its table's digest. A CRC is linear, so unmixed, two changes could cancel too easily. */
export function digestPart(record: Uint8Array): number {
  const crc = checksumIn(record);
  return Math.imul(crc ^ (crc >>> 16), 0x9e3779b1);
}
