import { expect, test } from 'vitest';
import { parseNetworkFile } from '../../src/launch/network-file.js';

const six = { name: 'club', prefix: 'Club', message: '', genesis_time: 1, least_difficulty: 300, active: [] };
const [one, another] = ['ab'.repeat(32), 'cd'.repeat(32)];

test.each([
  ['checkpoints', `"checkpoints": {"5": "${one}"}, "checkpoints": {}`],
  ['5', `"checkpoints": {"5": "${one}", "5": "${another}"}`],
  ['message', '"m\\u0065ssage": "another"'],
])('the key %s with two values is refused', (key, members) => {
  expect(() => parseNetworkFile(`{${members}, ${JSON.stringify(six).slice(1)}`, 'It')).toThrow(`"${key}" twice`);
});
