import { readFileSync } from 'node:fs';
import { freemem, totalmem } from 'node:os';
import { join } from 'node:path';

/** The two versions of Linux's control groups, which is how containers and services are given a limit. */
const CGROUP_VERSIONS = [
  {
    membership: /^0::(.*)$/m,
    mount: 'sys/fs/cgroup',
    limits: ['memory.max', 'memory.high'],
    usage: 'memory.current',
    fileCache: /^(?:in)?active_file (\d+)$/gm,
  },
  {
    membership: /^\d+:(?:\w+,)*memory(?:,\w+)*:(.*)$/m,
    mount: 'sys/fs/cgroup/memory',
    limits: ['memory.limit_in_bytes'],
    usage: 'memory.usage_in_bytes',
    fileCache: /^total_(?:in)?active_file (\d+)$/gm,
  },
] as const;

/** A file that cannot be read sets no limit. */
function readOrEmpty(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8');
  } catch {
    return '';
  }
}

function roomInGroup(folder: string, version: (typeof CGROUP_VERSIONS)[number]): number {
  const limits = version.limits.map((file) => parseInt(readOrEmpty(folder, file))).filter(Number.isFinite);
  if (limits.length === 0) return Infinity;
  const cached = [...readOrEmpty(folder, 'memory.stat').matchAll(version.fileCache)];
  const reclaimable = cached.reduce((sum, [, bytes]) => sum + Number(bytes), 0);
  return Math.max(0, Math.min(...limits) - Number(readOrEmpty(folder, version.usage)) + reclaimable);
}

/**
 * The room under the tightest limit of this process's control group and those above it. `process.availableMemory` will
 * not do: it overlooks the groups above, and counts cached files, which the kernel gives back, as used.
 */
export function roomInContainer(root = '/'): number {
  const memberships = readOrEmpty(root, 'proc/self/cgroup');
  const rooms = CGROUP_VERSIONS.flatMap((version) => {
    const names = (version.membership.exec(memberships)?.[1] ?? '').split('/').filter(Boolean);
    return Array.from({ length: names.length + 1 }, (_, depth) =>
      roomInGroup(join(root, version.mount, ...names.slice(0, depth)), version),
    );
  });
  return Math.min(...rooms);
}

/** The bytes that this process can still take without swapping or being killed. */
export function freeMemory(): number {
  // macOS keeps its memory full of cached files, and reports only what is left beside them.
  if (process.platform === 'darwin') return Math.max(freemem(), totalmem() / 2);
  return Math.min(freemem(), roomInContainer());
}
