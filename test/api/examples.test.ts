import { expect, it } from 'vitest';
import { exampleOf } from '../../src/api/examples.js';
import { nodeMethods } from '../../src/api/node-methods.js';
import { openRpcDocument } from '../../src/api/openrpc.js';

it("describes every method with an example that the method's schema takes", () => {
  for (const method of openRpcDocument('node', nodeMethods, false).methods) {
    const row = nodeMethods[method.name];
    expect(method['x-example'], method.name).toEqual(exampleOf(row));
    expect(row.params.safeParse(method['x-example']).error, `give ${method.name} an example`).toBeUndefined();
  }
  expect(exampleOf(nodeMethods.get_outputs)).toEqual({ kind: 'coinbase', indices: [1] });
});
