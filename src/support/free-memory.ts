import { freemem, totalmem } from 'node:os';
import { controlGroups, readOrEmpty } from './system-files.js';

/** The two versions of Linux's control groups, which is how containers and services are given a limit. */
const CGROUP_VERSIONS = [
  {
    controller: undefined,
    limits: ['memory.max', 'memory.high'],
    usage: 'memory.current',
    fileCache: /^(?:in)?active_file (\d+)$/gm,
  },
  {
    controller: 'memory',
    limits: ['memory.limit_in_bytes'],
    usage: 'memory.usage_in_bytes',
    fileCache: /^total_(?:in)?active_file (\d+)$/gm,
  },
] as const;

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
  const rooms = CGROUP_VERSIONS.flatMap((version) =>
    controlGroups(root, version.controller).map((group) => roomInGroup(group, version)),
  );
  return Math.min(...rooms);
}

/** The bytes that this process can still take without swapping or being killed. */
export function freeMemory(): number {
  // macOS keeps its memory full of cached files, and reports only what is left beside them.
  if (process.platform === 'darwin') return Math.max(freemem(), totalmem() / 2);
  return Math.min(freemem(), roomInContainer());
}
