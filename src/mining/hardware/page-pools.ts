/** The huge pages that an administrator has reserved. The system counts them as used memory, even while they are idle. */
import { join } from 'node:path';
import { DATASET_BYTES } from '../../randomx/engine.js';
import { engine } from '../../randomx/select-engine.js';
import { controlGroups, readOrEmpty } from '../../support/system-files.js';
import { NODE_FOLDER } from './topology.js';

export const PAGE_BYTES = { '2MB': 2 ** 21, '1GB': 2 ** 30 } as const;
export type PageSize = keyof typeof PAGE_BYTES;

/** Relative to the root. Without a node, it is the whole machine's pool. */
export function poolFolder(size: PageSize, node?: number): string {
  const owner = node === undefined ? 'sys/kernel/mm' : `${NODE_FOLDER}/node${node}`;
  return `${owner}/hugepages/hugepages-${PAGE_BYTES[size] / 1024}kB`;
}

/** Undefined where the system has no pages of that size. */
export function readPool(root: string, size: PageSize, node?: number): { total: number; free: number } | undefined {
  const read = (file: string): number => parseInt(readOrEmpty(root, poolFolder(size, node), file));
  const total = read('nr_hugepages');
  if (Number.isNaN(total)) return undefined;
  // Pages that are promised to another program still show as free.
  return { total, free: Math.max(0, (read('free_hugepages') || 0) - (read('resv_hugepages') || 0)) };
}

/** The pages that control groups still allow this process. */
export function pagesAllowed(root: string, size: PageSize): number {
  const room = (group: string, limit: string, usage: string): number =>
    parseInt(readOrEmpty(group, `hugetlb.${size}.${limit}`)) - Number(readOrEmpty(group, `hugetlb.${size}.${usage}`));
  const rooms = [
    ...controlGroups(root).map((group) => room(group, 'max', 'current')),
    ...controlGroups(root, 'hugetlb').map((group) => room(group, 'limit_in_bytes', 'usage_in_bytes')),
  ];
  return Math.floor(Math.max(0, Math.min(...rooms.filter(Number.isFinite))) / PAGE_BYTES[size]);
}

/** How much of a buffer reserved pages would hold now. It takes them as rx_place_pages does, a gibibyte at a time. */
export function reservedRoom(root: string, bytes: number, node?: number): number {
  const free = (size: PageSize): number => Math.min(readPool(root, size, node)?.free ?? 0, pagesAllowed(root, size));
  let [large, smallBytes, held] = [free('1GB'), free('2MB') * PAGE_BYTES['2MB'], 0];
  for (let left = bytes; left > 0; left -= PAGE_BYTES['1GB']) {
    const piece = Math.min(left, PAGE_BYTES['1GB']);
    if (piece === PAGE_BYTES['1GB'] && large > 0) large--;
    else if (piece <= smallBytes) smallBytes -= piece;
    else continue;
    held += piece;
  }
  return held;
}

/** The ordinary memory that a buffer on no particular node would take. WebAssembly cannot use reserved pages. */
export function ordinaryBytesFor(root: string, bytes: number): number {
  return bytes - (engine().isNative ? reservedRoom(root, bytes) : 0);
}

/** Free memory and cached files, which the kernel gives back. */
function freeOnNode(root: string, node: number): number {
  const report = readOrEmpty(join(root, NODE_FOLDER), `node${node}/meminfo`);
  const lines = [...report.matchAll(/ (?:MemFree|(?:Ina|A)ctive\(file\)): +(\d+) kB/g)];
  return lines.reduce((sum, [, kibibytes]) => sum + 1024 * Number(kibibytes), 0);
}

/** The ordinary memory that a dataset would take: a copy on each of `nodes`, or one anywhere if there are none. */
export function ordinaryBytesForDataset(root: string, nodes: readonly number[]): number {
  if (nodes.length === 0) return ordinaryBytesFor(root, DATASET_BYTES);
  return nodes.reduce((sum, node) => sum + DATASET_BYTES - reservedRoom(root, DATASET_BYTES, node), 0);
}

/** Those of `nodes` that have room for a copy of the dataset, if `freeBytes` are enough for them all. */
export function nodesWithRoom(root: string, nodes: readonly number[], freeBytes: number): number[] {
  const roomy = nodes.filter((node) => freeOnNode(root, node) >= ordinaryBytesForDataset(root, [node]));
  // One copy for several nodes is best left where the threads that build it put it: a part on each.
  if (roomy.length === 1 && nodes.length > 1) return [];
  return ordinaryBytesForDataset(root, roomy) <= freeBytes ? roomy : [];
}
