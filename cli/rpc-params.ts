// The words after `rpc METHOD`, read as that method's parameters.
import type { z } from 'zod';
import { wireJsonSchema } from '../src/api/json-schema.js';
import type { Method } from '../src/api/method.js';
import { MAX_BLOCK_BYTES } from '../src/protocol/constants.js';
import { UsageError } from '../src/support/errors.js';
import { readTextFile } from '../src/support/files.js';
import { parseBySchema, parseJson } from '../src/support/json.js';
import { quoted } from '../src/support/text.js';
import { resolvePath } from './command.js';
import { didYouMean, nearestNames } from './suggest.js';

/** A block in hex, as the node's own limit on a request has it. */
const MAX_PARAM_FILE_BYTES = 3 * MAX_BLOCK_BYTES;

const fieldsOf = ({ params }: Method): Record<string, z.ZodType> => params.shape;
const isOptional = (field: z.ZodType): boolean => field.safeParse(undefined).success;

export function signatureOf(name: string, method: Method): string {
  const words = Object.entries(fieldsOf(method)).map(([key, field]) => (isOptional(field) ? `[${key}]` : key));
  return [name, ...words].join(' ');
}

/** Integers stay exact. Text that is not JSON stands for itself. */
function asJson(text: string): unknown {
  try {
    return parseJson(/^(true|false)$/i.test(text) ? text.toLowerCase() : text);
  } catch {
    return text;
  }
}

/** What the text may stand for, the likeliest first: a hash may be all digits, and a list needs no brackets. */
function readingsOf(text: string, field: z.ZodType): unknown[] {
  const { type, items } = wireJsonSchema(field);
  if (type === 'string') return [text];
  if (type !== 'array') return [asJson(text), text];
  if (Array.isArray(asJson(text))) return [asJson(text)];
  const list = text.replace(/^\[(.*)\]$/s, '$1').trim();
  const parts = list === '' ? [] : list.split(/\s*,\s*|\s+/);
  return [typeof items === 'object' && 'type' in items && items.type === 'string' ? parts : parts.map(asJson)];
}

async function valueOf(key: string, typed: string, field: z.ZodType): Promise<unknown> {
  const isFile = typed.startsWith('@');
  const text = (isFile ? await readTextFile(resolvePath(typed.slice(1)), MAX_PARAM_FILE_BYTES) : typed).trim();
  const outcomes = readingsOf(text, field).map((reading) => parseBySchema(field, reading));
  const outcome = outcomes.find(({ success }) => success) ?? outcomes[0];
  if (outcome.success) return outcome.data;
  const [{ path, message }] = outcome.error.issues;
  throw new UsageError(`${quoted(typed)} will not do for ${[key, ...path].join('.')}. ${message}.`);
}

/** Each word is `name=value`, or the next parameter in order. */
export async function readParams(
  name: string,
  method: Method,
  words: readonly string[],
): Promise<Record<string, unknown>> {
  const fields = fieldsOf(method);
  const keys = Object.keys(fields);
  const refuse = (cause: string): never => {
    throw new UsageError(`${cause}\nUsage: coincync rpc ${signatureOf(name, method)}`);
  };
  const params: Record<string, unknown> = {};
  let position = 0;
  for (const word of words) {
    const named = /^([a-z][\w-]*)=(.*)$/is.exec(word);
    const key =
      named?.[1].replaceAll('-', '_') ?? keys.at(position++) ?? refuse(`${quoted(word)} is one parameter too many.`);
    if (!keys.includes(key)) refuse(`${name} has no parameter ${quoted(key)}.${didYouMean(nearestNames(key, keys))}`);
    if (key in params) refuse(`${key} is given twice.`);
    params[key] = await valueOf(key, named?.[2] ?? word, fields[key]);
  }
  const missing = keys.filter((key) => !(key in params) && !isOptional(fields[key]));
  return missing.length > 0 ? refuse(`${name} needs ${missing.join(' and ')}.`) : params;
}
