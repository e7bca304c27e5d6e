/** Environment variables that force one of the engine's paths. They change speed, and never a hash. */
import { CoinCyncError } from '../support/errors.js';
import { MAX_LANES } from './engine.js';

function choice(name: string, allowed: readonly number[]): number | undefined {
  const text = process.env[name]?.trim();
  if (!text) return undefined;
  if (allowed.map(String).includes(text)) return Number(text);
  throw new CoinCyncError(`${name} must be one of ${allowed.join(', ')}.`);
}

export function forcedLanes(): number | undefined {
  const allowed = Array.from({ length: MAX_LANES }, (_, index) => index + 1);
  return choice('COINCYNC_RANDOMX_LANES', allowed);
}

export function maxVectorBits(): number | undefined {
  return choice('COINCYNC_RANDOMX_BITS', [128, 256, 512]);
}
