import { describe, expect, it } from 'vitest';
import { z } from 'zod';
import { atomicUnits } from '../../src/api/atomic-units.js';
import { Dispatcher } from '../../src/api/dispatch.js';
import { nodeMethods } from '../../src/api/node-methods.js';
import { walletMethods } from '../../src/api/wallet-methods.js';
import { silentLogger } from '../../src/support/logger.js';

const RULE = 'expected a whole number of atomic units, of which 1 CYNC has 1000000000000.';

/** Every parameter of a method, at any depth, by its path. */
function* fieldsOf(schema, path: string): Generator<[string, unknown]> {
  if (schema instanceof z.ZodOptional || schema instanceof z.ZodDefault) yield* fieldsOf(schema.unwrap(), path);
  else if (schema instanceof z.ZodArray) yield* fieldsOf(schema.element, path);
  else if (schema instanceof z.ZodObject)
    for (const [name, field] of Object.entries(schema.shape)) yield* fieldsOf(field, `${path}.${name}`);
  else yield [path, schema];
}

describe('an amount in a call', () => {
  it.each([
    ['0.03', 'For 0.03 CYNC, give 30000000000.'],
    ['0.30000000000000004', 'For 0.3 CYNC, give 300000000000.'],
    ['1e-7', 'For 0.0000001 CYNC, give 100000.'],
    ['"1.5 CYNC"', 'For 1.5 CYNC, give 1500000000000.'],
    ['"30000000000"', 'Give 30000000000 without quotes.'],
    ['-5', 'It cannot be negative.'],
    ['-99999999999999999999', 'It cannot be negative.'],
    ['1e18', 'Write all its digits, with no point and no exponent.'],
    ['1e-13', ''],
    ['true', ''],
  ])('of %s is refused with what was probably meant', async (amount, advice) => {
    const dispatcher = new Dispatcher(walletMethods, {} as never, silentLogger);
    const request = `{"jsonrpc":"2.0","id":1,"method":"make_uri","params":{"address":"a","amount":${amount}}}`;
    const answer = await dispatcher.answer(request, { isPublic: false, signal: new AbortController().signal } as never);
    expect(JSON.parse(answer!).error).toEqual({ code: -32602, message: `Invalid amount: ${RULE} ${advice}`.trim() });
  });

  it('is explained alike by every method', () => {
    const amounts = Object.entries({ ...nodeMethods, ...walletMethods })
      .flatMap(([name, { params }]) => [...fieldsOf(params, name)])
      .filter(([path]) => /[._](amount|fee)$/.test(path) && !/subtract|from_amount/.test(path));
    expect(amounts.length).toBeGreaterThanOrEqual(3);
    for (const [path, schema] of amounts) {
      const explain = (each) => [path, each.safeParse(0.03).error.issues[0].message];
      expect(explain(schema)).toEqual(explain(atomicUnits));
    }
  });
});
