// JSON from outside: exact, and bounded before anything is built from it.
import { stringify } from 'lossless-json';
import type { z } from 'zod';
import { CoinCyncError } from './errors.js';
import { formatCount } from './text.js';

/** Two characters can cost a hundred bytes as a value, so a limit on the text's size is not enough. */
export const JSON_LIMITS = { depth: 32, values: 1_000_000, numberLength: 100 };
/** Every integer below this is exact as a double, and so is this plus a count. */
const FIRST_STAND_IN = 1e15;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]?\d+)?/iy;

export class JsonLimitError extends CoinCyncError {
  override name = 'JsonLimitError';
}

function need(isWithin: boolean, limit: number, what: string): void {
  if (!isWithin) throw new JsonLimitError(`it has over ${formatCount(limit)} ${what}`);
}

function closingQuote(text: string, opening: number): number {
  for (let at = text.indexOf('"', opening + 1); at >= 0; at = text.indexOf('"', at + 1)) {
    let before = at - 1;
    while (text[before] === '\\') before--;
    if ((at - before) % 2 === 1) return at;
  }
  return text.length;
}

/** Holds the limits, and finds the numbers that may be as large as a stand-in. The syntax is left to `JSON.parse`. */
function largeNumbersIn(text: string, maxValues: number): { start: number; spelling: string }[] {
  const found: { start: number; spelling: string }[] = [];
  let [depth, values] = [0, 0];
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = closingQuote(text, at);
    else if (character === ']' || character === '}') depth--;
    else if (character === ',' || character === '[' || character === '{') {
      need(++values <= maxValues, maxValues, 'values');
      if (character !== ',') need(++depth <= JSON_LIMITS.depth, JSON_LIMITS.depth, 'levels of nesting');
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      NUMBER.lastIndex = at;
      const spelling = NUMBER.exec(text)?.[0] ?? '';
      // Otherwise a broken number could join up with a stand-in.
      if (spelling === '' || /[\d.e+-]/i.test(text.charAt(at + spelling.length))) throw new SyntaxError('a bad number');
      need(spelling.length <= JSON_LIMITS.numberLength, JSON_LIMITS.numberLength, 'characters in a number');
      if (Math.abs(Number(spelling)) >= FIRST_STAND_IN) {
        if (at > 0 && !/[\s:,[]/.test(text[at - 1])) throw new SyntaxError('a bad number');
        need(found.push({ start: at, spelling }) <= maxValues, maxValues, 'values');
      }
      at += spelling.length - 1;
    }
  }
  return found;
}

function exactNumber(spelling: string): number | bigint {
  const number = Number(spelling);
  return /^-?\d+$/.test(spelling) && !Number.isSafeInteger(number) ? BigInt(spelling) : number;
}

/**
 * Integers beyond 2⁵³ come back as `bigint`. They pass through the built-in parser as numbered stand-ins, since parsers
 * written in JavaScript take some 30 bytes for each character of a string. Throws `SyntaxError` or `JsonLimitError`.
 */
export function parseJson(text: string, maxValues = JSON_LIMITS.values): unknown {
  const large = largeNumbersIn(text, maxValues);
  if (large.length === 0) return JSON.parse(text);
  let [replaced, copied] = ['', 0];
  large.forEach(({ start, spelling }, i) => {
    replaced += `${text.slice(copied, start)}${FIRST_STAND_IN + i}`;
    copied = start + spelling.length;
  });
  return JSON.parse(replaced + text.slice(copied), (_, value: unknown) =>
    typeof value === 'number' && value >= FIRST_STAND_IN ? exactNumber(large[value - FIRST_STAND_IN].spelling) : value,
  );
}

/** The text of a file, with whatever spaces an editor left around it. `refuse` gets a cause that begins with "it". */
export function parseJsonFile(text: string, refuse: (cause: string) => never): unknown {
  try {
    return parseJson(text.trim());
  } catch (error) {
    return refuse(error instanceof JsonLimitError ? error.message : 'it is not JSON, or is cut short');
  }
}

/** `safeParse` that stops at the first fault that aborts: a list of a million wrong entries would otherwise fill the memory. */
export function parseBySchema<Schema extends z.ZodType>(
  schema: Schema,
  value: unknown,
): z.ZodSafeParseResult<z.output<Schema>> {
  const context: z.core.ParseContextInternal<z.core.$ZodIssue> = { abortEarly: true };
  return schema.safeParse(value, context);
}

/** Where a fault lies. In a union, that is the alternative which fits furthest. */
export function pathOfIssue(issue: z.core.$ZodIssue): PropertyKey[] {
  const inner =
    issue.code === 'invalid_union' ? issue.errors.flatMap((issues) => issues.slice(0, 1).map(pathOfIssue)) : [];
  return [...issue.path, ...inner.reduce((longest, path) => (path.length > longest.length ? path : longest), [])];
}

/** A `bigint` is written as a JSON integer. For values of our own making. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null';
  } catch {
    // The built-in writer is far faster, and refuses a `bigint`.
    return stringify(value) ?? 'null';
  }
}

/** Pure ASCII, which every code page keeps and no terminal obeys. */
export const escapedToAscii = (json: string): string =>
  json.replace(/[\u007f-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
