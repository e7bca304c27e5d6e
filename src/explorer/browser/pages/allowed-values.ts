// Says in words what a JSON Schema allows.
import { count } from '../parts.js';

export interface Schema {
  type?: string | string[];
  description?: string;
  anyOf?: Schema[];
  properties?: Record<string, Schema>;
  items?: Schema;
  enum?: unknown[];
  const?: unknown;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  minLength?: number;
  maxLength?: number;
  maxItems?: number;
}

function range({ minimum, maximum = Infinity }: Schema): string {
  if (minimum === undefined || minimum <= Number.MIN_SAFE_INTEGER) return '';
  const [least, most] = [minimum, maximum].map((bound) => (Number.isInteger(bound) ? count(bound) : String(bound)));
  return maximum < Number.MAX_SAFE_INTEGER ? ` from ${least} to ${most}` : `, ${least} or more`;
}

function text({ minLength, maxLength, pattern }: Schema): string {
  if (minLength === 64 && maxLength === 64) return 'string of 64 hex digits';
  if (pattern) return `string matching ${pattern}`;
  return maxLength === undefined ? 'string' : `string of up to ${count(maxLength)} characters`;
}

export function allowedValues(schema: Schema): string {
  const { type = 'any value', anyOf, items = {}, maxItems, properties } = schema;
  const listed = schema.enum ?? ('const' in schema ? [schema.const] : undefined);
  if (listed) return listed.map((value) => JSON.stringify(value)).join(' or ');
  if (anyOf) return [...new Set(anyOf.map(allowedValues))].join(', or ');
  if (type === 'boolean') return 'true or false';
  if (type === 'string') return text(schema);
  if (type === 'array') return `list${maxItems ? ` of up to ${count(maxItems)}` : ''}, each: ${allowedValues(items)}`;
  if (properties) return `object with ${Object.keys(properties).join(', ')}`;
  return [type].flat().join(' or ') + range(schema);
}
