// The examples of the JSON-RPC 2.0 specification, section 7, and the cases that its text adds.
import { expect, it } from 'vitest';
import { z } from 'zod';
import { Dispatcher } from '../../src/api/dispatch.js';
import { silentLogger } from '../../src/support/logger.js';

const row = (...names: string[]) => ({
  summary: '',
  access: 'local' as const,
  params: z.strictObject(Object.fromEntries(names.map((name) => [name, z.number()]))),
  result: z.unknown(),
});
const heard: unknown[] = [];
const dispatcher = new Dispatcher(
  { subtract: row('minuend', 'subtrahend'), sum: row('a', 'b', 'c'), notify_hello: row('n'), get_data: row() },
  {
    subtract: ({ minuend, subtrahend }) => minuend - subtrahend,
    sum: ({ a, b, c }) => a + b + c,
    notify_hello: ({ n }) => void heard.push(n),
    get_data: () => ['hello', 5],
  },
  silentLogger,
);
const answer = (text: string, isPublic = false) =>
  dispatcher.answer(text, { signal: new AbortController().signal, isPublic });
const call = (method: unknown, params?: unknown, id?: unknown) => ({ jsonrpc: '2.0', method, params, id });
const result = (value: unknown, id: unknown) => ({ jsonrpc: '2.0', result: value, id });
const error = (code: number, id: unknown = null) => ({
  jsonrpc: '2.0',
  error: { code, message: expect.any(String) },
  id,
});

it.each([
  [call('subtract', [42, 23], 1), result(19, 1)],
  [call('subtract', [23, 42], 2), result(-19, 2)],
  [call('subtract', { subtrahend: 23, minuend: 42 }, 3), result(19, 3)],
  [call('update', [1, 2, 3, 4, 5]), undefined],
  [call('foobar', undefined, '1'), error(-32601, '1')],
  ['{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', error(-32700)],
  [call(1, 'bar'), error(-32600)],
  ['[{"jsonrpc": "2.0", "method": "sum", "params": [1,2,4], "id": "1"},{"jsonrpc": "2.0", "method"]', error(-32700)],
  [[], error(-32600)],
  [[1], [error(-32600)]],
  [[1, 2, 3], Array(3).fill(error(-32600))],
  [
    [
      call('sum', [1, 2, 4], '1'),
      call('notify_hello', [7]),
      call('subtract', [42, 23], '2'),
      { foo: 'boo' },
      call('foo.get', { name: 'myself' }, '5'),
      call('get_data', undefined, '9'),
    ],
    [result(7, '1'), result(19, '2'), error(-32600), error(-32601, '5'), result(['hello', 5], '9')],
  ],
  [[call('notify_sum', [1, 2, 4]), call('notify_hello', [7])], undefined],
  [call('notify_hello', [1], 4), result(null, 4)],
  [call('subtract', [1], 5), error(-32602, 5)],
  [call('subtract', [1, 2, 3], 6), error(-32602, 6)],
  [call('constructor', [], 7), error(-32601, 7)],
  [call('get_data', [], {}), error(-32600)],
  [{ ...call('get_data', [], 8), jsonrpc: '1.0' }, error(-32600, 8)],
  [Array(101).fill(call('get_data', [], 1)), error(-32600)],
])('answers example %#', async (request, expected) => {
  const text = await answer(typeof request === 'string' ? request : JSON.stringify(request));
  expect(text && JSON.parse(text)).toEqual(expected);
});

it.each(['null', '0', '-1', '1.5', '""', '"é"', '18446744073709551617'])('gives the id %s back', async (id) => {
  expect(await answer(`{"jsonrpc":"2.0","method":"get_data","id":${id}}`)).toContain(`"id":${id},"result"`);
});

it('carries out a notification, but no local method for the public', async () => {
  await answer(JSON.stringify(call('notify_hello', [98])), true);
  await answer(JSON.stringify(call('notify_hello', [99])));
  expect([heard.includes(98), heard.includes(99)]).toEqual([false, true]);
});
