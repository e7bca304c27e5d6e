import { vi } from 'vitest';
import { deriveAddress, deriveEpochKeys } from '../../src/protocol/keys.js';
import { encodeAddress } from '../../src/protocol/address.js';
import { NETWORKS } from '../../src/protocol/network.js';
import { silentLogger } from '../../src/support/logger.js';

export const addressOn = (network = NETWORKS.regtest) =>
  encodeAddress(deriveAddress(deriveEpochKeys(new Uint8Array(64).fill(7), network, 0), 0), network);

export function recordingLogger() {
  const lines: string[] = [];
  const record = (line: string) => void lines.push(line);
  return { logger: { ...silentLogger, info: record, warn: record, error: record }, log: () => lines.join('\n') };
}

export const until = (condition: () => unknown) => vi.waitUntil(condition, { timeout: 60_000, interval: 10 });
