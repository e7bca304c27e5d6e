// Parameters that show how to call a method: those of its row, or else the plainest that its schema allows.
import { EXAMPLE_HASH } from './example-hashes.js';
import { type JsonSchema, wireJsonSchema } from './json-schema.js';
import type { Method } from './method.js';

function plainestOf(schema: JsonSchema | boolean | undefined): unknown {
  if (typeof schema !== 'object') return null;
  const choice = schema.anyOf?.[0] ?? schema.oneOf?.[0];
  if (choice) return plainestOf(choice);
  const named = schema.examples?.[0] ?? schema.const ?? schema.enum?.[0];
  if (named !== undefined) return named;
  switch (schema.type) {
    case 'integer':
    case 'number':
      return Math.min(Math.max(1, schema.minimum ?? 1), schema.maximum ?? Infinity);
    case 'boolean':
      return true;
    case 'string':
      // Digits in pairs serve as text, as a number and as hex.
      return schema.minLength === 64 ? EXAMPLE_HASH.other : '10'.padEnd(schema.minLength ?? 0, '0');
    case 'array':
      return Array.from({ length: schema.minItems ?? 1 }, () => plainestOf([schema.items].flat()[0]));
    case 'object':
      return Object.fromEntries((schema.required ?? []).map((key) => [key, plainestOf(schema.properties?.[key])]));
    default:
      return null;
  }
}

export function exampleOf({ example, params }: Method): Record<string, unknown> {
  return example ?? (plainestOf(wireJsonSchema(params)) as Record<string, unknown>);
}
