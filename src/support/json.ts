import { parse, stringify } from 'lossless-json';

const MAY_HOLD_LARGE_INTEGER = /(?:^|[:,[])\s*-?\d{16}/;

function exactNumber(text: string): number | bigint {
  const number = Number(text);
  return /^-?\d+$/.test(text) && !Number.isSafeInteger(number) ? BigInt(text) : number;
}

/** Integers beyond 2⁵³ come back as `bigint`. The built-in parser is far faster, and exact when there are none. */
export function parseJson(text: string): unknown {
  return MAY_HOLD_LARGE_INTEGER.test(text) ? parse(text, null, exactNumber) : JSON.parse(text);
}

/** A `bigint` is written as a JSON integer. */
export function stringifyJson(value: unknown): string {
  try {
    return JSON.stringify(value) ?? 'null';
  } catch {
    // The built-in writer is far faster, and refuses a `bigint`.
    return stringify(value) ?? 'null';
  }
}
