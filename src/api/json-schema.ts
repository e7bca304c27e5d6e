import { z } from 'zod';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** What a schema's values look like on the wire, where bytes are hex and a `bigint` is a JSON integer of any size. */
export function wireJsonSchema(schema: z.ZodType, target: 'draft-7' | 'draft-2020-12' = 'draft-2020-12'): JsonSchema {
  const described = z.toJSONSchema(schema, {
    target,
    io: 'input',
    unrepresentable: 'any',
    override: ({ zodSchema, jsonSchema }) => {
      const { def } = zodSchema._zod;
      if (def.type === 'bigint') jsonSchema.type = 'integer';
      if (def.type === 'pipe' && def.out._zod.def.type === 'bigint' && jsonSchema.anyOf) {
        delete jsonSchema.anyOf;
        Object.assign(jsonSchema, { type: 'integer', minimum: 0 });
      }
    },
  });
  delete described.$schema;
  return described;
}
