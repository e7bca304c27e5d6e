// Seeded damage to files, and what every refusal of the binary must look like.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { SEED } from '../support/scale.js';
import { seededRandom } from '../support/seeded-random.js';

export function dice(name: string) {
  const bytes = seededRandom(`${name} ${SEED}`);
  return { bytes, below: (limit: number) => Buffer.from(bytes(6)).readUIntLE(0, 6) % limit };
}
export type Dice = ReturnType<typeof dice>;

export function flipped(bytes: Uint8Array, at: number, bit = 0) {
  const copy = Buffer.from(bytes);
  copy[at] ^= 1 << bit;
  return copy;
}

/** Flips a bit of `part` wherever it stands, since a database keeps old copies of its pages. */
export function flippedIn(bytes: Uint8Array, part: Uint8Array, offset = 0, bit = 0) {
  const copy = Buffer.from(bytes);
  expect(copy.includes(Buffer.from(part))).toBe(true);
  for (let at = copy.indexOf(part); at >= 0; at = copy.indexOf(part, at + 1)) copy[at + offset] ^= 1 << bit;
  return copy;
}

/** Every file under a directory and a digest of it, but for a database's locks, which hold no data. */
export function contentsOf(directory: string) {
  const names = readdirSync(directory, { recursive: true, encoding: 'utf8' }).sort();
  const files = names.filter((name) => statSync(join(directory, name)).isFile() && !/-(lock|gate)$/.test(name));
  const digestOf = (name: string) =>
    createHash('sha256')
      .update(readFileSync(join(directory, name)))
      .digest('hex');
  return Object.fromEntries(files.map((name) => [name, digestOf(name)]));
}

/** Exit 1, which is no signal, and a message of ours with no stack trace. */
export function expectClearFailure(
  { code, stderr }: { code: number | null; stderr: string },
  message: RegExp,
  context = '',
) {
  const label = `seed ${SEED} ${context}\n${stderr}`;
  expect(code, label).toBe(1);
  expect(stderr.slice(stderr.lastIndexOf('Error: ')), label).toMatch(message);
  expect(stderr, label).not.toMatch(/^\s+at .*:\d+|Unexpected failure/m);
}

/** The ways in which a file goes bad. */
export const HARMS: Record<string, (bytes: Buffer, random: Dice) => Uint8Array> = {
  emptied: () => new Uint8Array(),
  'cut short': (bytes, { below }) => bytes.subarray(0, below(bytes.length)),
  'with a flipped bit': (bytes, { below }) => flipped(bytes, below(bytes.length), below(8)),
  'with a sector of zeros': (bytes, { below }) => {
    const at = 512 * below(Math.ceil(bytes.length / 512));
    return Buffer.from(bytes).fill(0, at, Math.min(at + 512, bytes.length));
  },
  'of another kind': (_, { bytes, below }) =>
    Buffer.concat([Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), bytes(below(20_000))]),
};
