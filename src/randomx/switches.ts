/** Environment variables that force one of the engine's paths. They change speed, and never a hash. */
import { CoinCyncError } from '../support/errors.js';
import { MAX_LANES } from './engine.js';

function choice<Option extends number | string>(name: string, allowed: readonly Option[]): Option | undefined {
  const text = process.env[name]?.trim().toLowerCase();
  if (!text) return undefined;
  const chosen = allowed.find((option) => String(option) === text);
  if (chosen !== undefined) return chosen;
  throw new CoinCyncError(`${name} must be one of ${allowed.join(', ')}.`);
}

export function forcedEngine(): 'native' | 'wasm' | undefined {
  return choice('COINCYNC_RANDOMX', ['native', 'wasm'] as const);
}

export function forcedLanes(): number | undefined {
  const allowed = Array.from({ length: MAX_LANES }, (_, index) => index + 1);
  return choice('COINCYNC_RANDOMX_LANES', allowed);
}

export function maxVectorBits(): number | undefined {
  return choice('COINCYNC_RANDOMX_BITS', [128, 256, 512]);
}
