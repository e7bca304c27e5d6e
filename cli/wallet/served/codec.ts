// JSON that also carries `bigint`s, bytes and `undefined`. Each of those, and each list, is a list led by a tag.
import { CoinCyncError } from '../../../src/support/errors.js';
import { parseJson } from '../../../src/support/json.js';

const mapValues = (object: object, convert: (value: unknown) => unknown): object =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, convert(value)]));

function tagged(value: unknown): unknown {
  if (value === undefined) return ['undefined'];
  if (typeof value === 'bigint') return ['bigint', value.toString()];
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return ['number', String(value)];
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Uint8Array) return ['bytes', Buffer.from(value).toString('base64')];
  if (Array.isArray(value)) return ['list', ...value.map(tagged)];
  if (Symbol.iterator in value || value instanceof Date)
    throw new TypeError(`a ${value.constructor.name} is not plain`);
  return mapValues(value, tagged);
}

const unreadable = (): Error => new CoinCyncError('A message between the command and the server is malformed.');

function untagged(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (!Array.isArray(value)) return mapValues(value, untagged);
  const [tag, text] = value as unknown[];
  if (tag === 'list') return value.slice(1).map(untagged);
  if (tag === 'undefined') return undefined;
  if (typeof text !== 'string') throw unreadable();
  if (tag === 'bytes') return new Uint8Array(Buffer.from(text, 'base64'));
  if (tag === 'number') return Number(text);
  if (tag === 'bigint' && /^-?\d{1,100}$/.test(text)) return BigInt(text);
  throw unreadable();
}

export const encodeMessage = (message: unknown): Buffer => Buffer.from(JSON.stringify(tagged(message)));

export function decodeMessage(bytes: Uint8Array, maxValues?: number): unknown {
  try {
    return untagged(parseJson(Buffer.from(bytes).toString(), maxValues));
  } catch (error) {
    throw error instanceof SyntaxError ? unreadable() : error;
  }
}
