// A list stops at its first wrong entry only if that entry's checks abort. Otherwise each costs a kilobyte.
import { expect, test } from 'vitest';
import { z } from 'zod';
import { nodeMethods } from '../../src/api/node-methods.js';
import { walletMethods } from '../../src/api/wallet-methods.js';
import { poolMethods } from '../../src/mining/pool/lookup.js';
import { parseBySchema } from '../../src/support/json.js';
import { listOf } from '../../src/support/versioned-json.js';

/** The paths of the checks that let an open-ended list go on. A codec aborts, and so does a union of codecs. */
function lenientChecks(schema, path: string, isInList = false): string[] {
  const { type, shape, element, innerType, options = [], valueType, checks = [] } = schema._zod.def;
  const own = [schema, ...checks].map((each) => each._zod.def).filter(({ check }) => check);
  const isOpenEnded = type === 'array' && !own.some(({ check }) => check === 'max_length');
  const parts = [
    ...Object.entries(shape ?? {}),
    ...[element, innerType, valueType, ...options].map((each) => ['', each]),
  ];
  return [
    ...(isInList && own.some(({ abort }) => !abort) ? [path] : []),
    ...parts.flatMap(([name, part]) => (part ? lenientChecks(part, `${path} ${name}`, isInList || isOpenEnded) : [])),
  ];
}

test('no list of any method goes on after a wrong entry', () => {
  const found = [nodeMethods, walletMethods, poolMethods]
    .flatMap((table) => Object.entries(table))
    .flatMap(([name, { params, result }]) => [params, result].flatMap((schema) => lenientChecks(schema, name)));
  expect(found).toEqual([]);
});

test.for([-1, 1e300])('a list of %d gives one fault', (wrong) => {
  const answer = { tip_height: 1, tip_hash: '00'.repeat(32), before: 0, counts: Array(1000).fill(wrong) };
  expect(parseBySchema(nodeMethods.get_output_counts.result, answer).error?.issues).toHaveLength(1);
});

test('a list in a file stops at a check that does not abort', () => {
  const entries = Array(1000).fill({ name: 'too long' });
  const { error } = parseBySchema(listOf(z.object({ name: z.string().max(1) })), entries);
  expect(error?.issues.map(({ path }) => path)).toEqual([[0, 'name']]);
});
