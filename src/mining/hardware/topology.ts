/** The processors that this process may use, and the cores, caches and NUMA nodes that they share. */
import { join } from 'node:path';
import { controlGroups, numberedEntries, readOrEmpty } from '../../support/system-files.js';

export const NODE_FOLDER = 'sys/devices/system/node';
const CPU_FOLDER = 'sys/devices/system/cpu';

export interface Cache {
  /** The same for all processors that share it. */
  name: string;
  bytes: number;
}

/** What Linux runs one thread on. A core with SMT (Hyper-Threading) is two or more of them. */
export interface Cpu {
  id: number;
  /** The same for siblings. */
  core: string;
  node: number;
  /** Greater on the faster cores of a processor that has two kinds. */
  capacity: number;
  level2: Cache | undefined;
  level3: Cache | undefined;
}

export interface Topology {
  /** Empty where the system does not tell. */
  cpus: Cpu[];
  /** How many processors' worth of time a container allows. */
  quota: number;
}

/** A list such as `0-3,8`. */
function parseList(text: string): number[] {
  return [...text.matchAll(/(\d+)(?:-(\d+))?/g)].flatMap(([, first, last = first]) =>
    Array.from({ length: Number(last) - Number(first) + 1 }, (_, index) => Number(first) + index),
  );
}

function readCache(cpuFolder: string, level: number): Cache | undefined {
  for (const index of numberedEntries(join(cpuFolder, 'cache'), 'index')) {
    const read = (file: string): string => readOrEmpty(cpuFolder, `cache/index${index}`, file).trim();
    if (Number(read('level')) !== level || read('type') === 'Instruction') continue;
    const bytes = 1024 * parseInt(read('size'));
    if (bytes > 0) return { name: read('shared_cpu_list'), bytes };
  }
  return undefined;
}

function readQuota(root: string): number {
  const limits = [
    ...controlGroups(root).map((group) => readOrEmpty(group, 'cpu.max').split(' ')),
    ...controlGroups(root, 'cpu').map((group) =>
      ['cpu.cfs_quota_us', 'cpu.cfs_period_us'].map((file) => readOrEmpty(group, file)),
    ),
  ];
  return Math.min(...limits.map(([time, period]) => parseInt(time) / parseInt(period)).filter((share) => share > 0));
}

export function readTopology(root = '/'): Topology {
  const allowed = parseList(/^Cpus_allowed_list:(.*)$/m.exec(readOrEmpty(root, 'proc/self/status'))?.[1] ?? '');
  const online = new Set(parseList(readOrEmpty(root, CPU_FOLDER, 'online')));
  const nodeOf = new Map(
    numberedEntries(join(root, NODE_FOLDER), 'node').flatMap((node) =>
      parseList(readOrEmpty(root, NODE_FOLDER, `node${node}/cpulist`)).map((cpu) => [cpu, node] as const),
    ),
  );
  const cpus = allowed
    .filter((id) => online.has(id))
    .map((id) => {
      const folder = join(root, CPU_FOLDER, `cpu${id}`);
      return {
        id,
        core: readOrEmpty(folder, 'topology/thread_siblings_list').trim() || String(id),
        node: nodeOf.get(id) ?? 0,
        capacity: Number(readOrEmpty(folder, 'cpu_capacity')),
        level2: readCache(folder, 2),
        level3: readCache(folder, 3),
      };
    });
  return { cpus, quota: readQuota(root) };
}
