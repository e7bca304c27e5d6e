// A method table as an OpenRPC document.
import { z } from 'zod';
import { VERSION } from '../support/package-files.js';
import { exampleOf } from './examples.js';
import { noParams } from './fields.js';
import { wireJsonSchema } from './json-schema.js';
import type { MethodTable, ResultOf } from './method.js';

export const discoveryMethods = {
  'rpc.discover': {
    summary: 'An OpenRPC document of the methods that this listener takes.',
    access: 'public',
    params: noParams,
    result: z.object({
      openrpc: z.string(),
      info: z.object({ title: z.string(), version: z.string() }),
      methods: z.array(z.looseObject({ name: z.string() })),
    }),
  },
} satisfies MethodTable;

export type OpenRpcDocument = ResultOf<(typeof discoveryMethods)['rpc.discover']>;

export function openRpcDocument(title: string, table: MethodTable, isPublic: boolean): OpenRpcDocument {
  const rows = Object.entries(table).filter(([, { access }]) => access === 'public' || !isPublic);
  return {
    openrpc: '1.3.2',
    info: { title, version: VERSION },
    methods: rows.map(([name, method]) => {
      const { summary, access, params, result } = method;
      const { properties = {}, required = [] } = wireJsonSchema(params, 'draft-7');
      return {
        name,
        summary,
        paramStructure: 'either',
        params: Object.entries(properties).map(([key, schema]) => ({
          name: key,
          required: required.includes(key),
          schema,
        })),
        result: { name: 'result', schema: wireJsonSchema(result, 'draft-7') },
        'x-access': access,
        'x-example': exampleOf(method),
      };
    }),
  };
}
