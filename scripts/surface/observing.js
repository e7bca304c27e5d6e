// For the parts of the surface that are recorded by talking to a server.
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { encodeAddress } from '../../dist/src/protocol/address.js';
import { deriveAddress, deriveEpochKeys } from '../../dist/src/protocol/keys.js';

const PATIENCE_MS = 60_000;

export const bind = { host: '127.0.0.1', port: 0 };

export const newAddress = (network) =>
  encodeAddress(deriveAddress(deriveEpochKeys(randomBytes(64), network, 0), 0), network);

/** Gives the first truthy result of `look`. */
export async function until(what, look) {
  for (const deadline = performance.now() + PATIENCE_MS; performance.now() < deadline; await sleep(20)) {
    const found = await look();
    if (found) return found;
  }
  throw new Error(`The surface cannot be recorded: ${what} never came.`);
}

function typeOf(value) {
  if (value === null) return 'null';
  if (Number.isInteger(value)) return 'integer';
  return typeof value === 'string' && /^([\da-f]{2}){8,}$/.test(value)
    ? `${value.length / 2} bytes in hex`
    : typeof value;
}

/** The type of each part of a JSON value. Of the fields named in `fixed`, the value itself is the promise. */
export function shapeLines(path, value, fixed = []) {
  if (Array.isArray(value)) return value.flatMap((item) => shapeLines(`${path}[]`, item, fixed));
  if (typeOf(value) === 'object') {
    return Object.entries(value).flatMap(([key, field]) => shapeLines(`${path}.${key}`, field, fixed));
  }
  const isFixed = fixed.includes(/(\w+)(\[\])?$/.exec(path)?.[1]);
  return [isFixed ? `${path} = ${JSON.stringify(value)}` : `${path}: ${typeOf(value)}`];
}
