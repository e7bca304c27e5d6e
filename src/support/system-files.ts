/** Linux's reports under /proc and /sys. `root` is `/`, or a tree that stands in for it. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** A file that cannot be read tells nothing and sets no limit. */
export function readOrEmpty(...path: string[]): string {
  try {
    return readFileSync(join(...path), 'utf8');
  } catch {
    return '';
  }
}

/** The numbers of a folder's entries such as `node0` and `node1`, in order. */
export function numberedEntries(folder: string, prefix: string): number[] {
  try {
    return readdirSync(folder)
      .filter((name) => name.startsWith(prefix) && /^\d+$/.test(name.slice(prefix.length)))
      .map((name) => Number(name.slice(prefix.length)))
      .sort((a, b) => a - b);
  } catch {
    return [];
  }
}

/**
 * The folders of this process's control group and of those above it, in version 2 or in version 1's tree for one
 * controller. Control groups are how containers and services are given a limit.
 */
export function controlGroups(root: string, version1Controller?: string): string[] {
  const line = version1Controller ? `^\\d+:(?:\\w+,)*${version1Controller}(?:,\\w+)*:(.*)$` : '^0::(.*)$';
  const path = new RegExp(line, 'm').exec(readOrEmpty(root, 'proc/self/cgroup'))?.[1] ?? '';
  const names = path.split('/').filter(Boolean);
  return Array.from({ length: names.length + 1 }, (_, depth) =>
    join(root, 'sys/fs/cgroup', version1Controller ?? '', ...names.slice(0, depth)),
  );
}
