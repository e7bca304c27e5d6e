import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { LEAST_FREE_DISK_BYTES } from '../../node/monitoring/health.js';
import { CACHE_BYTES, DATASET_BYTES } from '../../randomx/engine.js';
import { formatBytes, freeDiskBytes } from '../../support/disk.js';
import { type Finding, found, passed } from './finding.js';

/** A node holds two RandomX caches when the key changes. */
export const LEAST_MEMORY_BYTES = 2 * CACHE_BYTES;
const FAST_MINING_BYTES = DATASET_BYTES + 2 * CACHE_BYTES;
const AMPLE_DISK_BYTES = 5 * 2 ** 30;

/** `reservedBytes` is how much of a dataset reserved huge pages would hold. */
export function checkMemory(freeBytes: number, isLimited: boolean, reservedBytes = 0): Finding {
  const free = `${formatBytes(freeBytes)} is free${isLimited ? " under the container's limit" : ''}`;
  if (freeBytes + reservedBytes >= FAST_MINING_BYTES) return passed('memory', `${free}: enough to mine in fast mode.`);
  const fix = isLimited ? 'Raise the limit (docker --memory, or MemoryMax=)' : 'Close other programs or add memory';
  if (freeBytes < LEAST_MEMORY_BYTES) {
    return found('memory', 'problem', `${free}, and a node needs ${formatBytes(LEAST_MEMORY_BYTES)}.`, `${fix}.`);
  }
  const message = `${free}: enough for a node, but fast mining needs ${formatBytes(FAST_MINING_BYTES)}.`;
  return found('memory', 'warning', message, `${fix}, or mine with --mode light.`);
}

export function judgeDisk(freeBytes: number | null, path: string): Finding {
  if (freeBytes === null) return found('disk', 'unknown', `The room at ${path} cannot be read.`, 'Look with df -h.');
  const message = `${formatBytes(freeBytes)} is free at ${path}.`;
  if (freeBytes >= AMPLE_DISK_BYTES) return passed('disk', message);
  const status = freeBytes < LEAST_FREE_DISK_BYTES ? 'problem' : 'warning';
  return found('disk', status, `Only ${message}`, 'Free some space, or move the data and name it with --data-dir.');
}

/** A data directory that is not made yet will be on the disk of its nearest parent. */
export async function checkDisk(dataDir: string): Promise<Finding> {
  let path = dataDir;
  while (!existsSync(path) && dirname(path) !== path) path = dirname(path);
  return judgeDisk(await freeDiskBytes(path), path);
}
