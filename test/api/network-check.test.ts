import { expect, test } from 'vitest';
import { NetworkCheck } from '../../src/api/network-check.js';
import { UnreachableError } from '../../src/api/rpc-error.js';

test('a server is asked for its network once, and again after it was unreachable', async () => {
  const check = new NetworkCheck();
  const steps = [];
  const step = (name, error?) => async () => {
    steps.push(name);
    if (error) throw error;
  };
  await check.guard(step('confirm'), step('first'));
  await expect(check.guard(step('confirm'), step('second', new UnreachableError('gone')))).rejects.toThrow('gone');
  await expect(check.guard(step('confirm', new Error('on mainnet')), step('third'))).rejects.toThrow('on mainnet');
  await check.guard(step('confirm'), step('fourth'));
  expect(steps).toEqual(['confirm', 'first', 'second', 'confirm', 'confirm', 'fourth']);
});
