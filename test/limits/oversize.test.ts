import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { beforeAll, expect, test } from 'vitest';
import { tempDir } from '../support/temp.js';

const HEAP_MIB = 128;
const RESIDENT_MIB = 400;

/** By the start of a case's name: how many there are, and what each must say. */
const REFUSALS: [string, number, RegExp][] = [
  ['huge file', 14, /^\w+Error: .* is over the limit of [\d,]+ bytes/],
  ['endless file', 1, /over the limit of 33,554,432 bytes/],
  ['endless line of a block file', 1, /line 1: over 8,388,608 characters/],
  ['rows of a batch file', 1, /over 20,000 rows/],
  ['nesting', 3, /over 32 levels of nesting/],
  ['values', 3, /over (1,000|100),000 values/],
  ['number', 3, /over 100 characters in a number/],
  ['wrong entries', 1, /transactions\.0\.recipients is wrong/],
  ['wrong keys', 1, /transactions\.0\.inputs\.0\.public_key is wrong/],
  ['long text', 3, /^UsageError: .*(too long|over .* characters)/],
  ['false count', 4, /^RuleError: encoding: (bytes are missing|a list is too long)/],
  ['large scan batch', 1, /too large/],
  ['false length', 3, /an oversized message|^413 .*A request has at most/],
  ['endless line from', 2, /a line of more than 16384|overlong/],
  ['endless request', 2, /^413|hung up/],
  ['endless answer', 1, /its answer is too large/],
  ['untrue answer', 4, /malformed answer/],
  ['untrue refusal', 1, /does not allow get_block_range/],
];

let outcomes: { name: string; said: string; peakMib: number }[];
let ending: string;

beforeAll(async () => {
  const child = fileURLToPath(new URL('oversize-child.js', import.meta.url));
  const args = [`--max-old-space-size=${HEAP_MIB}`, '--expose-gc', child, tempDir()];
  const printed = await new Promise<string>((resolve) =>
    execFile(process.execPath, args, { timeout: 110_000 }, (error, stdout) => {
      ending = error?.message.slice(0, 1000) ?? 'well';
      resolve(stdout);
    }),
  );
  outcomes = printed
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
});

test.for(REFUSALS)('%s is refused under a cap on memory', ([start, count, cause]) => {
  const found = outcomes.filter(({ name }) => name.startsWith(start));
  expect(found.filter(({ said, peakMib }) => !cause.test(said) || peakMib > RESIDENT_MIB)).toEqual([]);
  expect(found).toHaveLength(count);
});

test('the process comes through them all', () => {
  expect(ending).toBe('well');
  expect(outcomes).toHaveLength(REFUSALS.reduce((sum, [, count]) => sum + count, 0));
});
