import { statfs } from 'node:fs/promises';

/** What this user may still write on the file system that holds `path`; null if the system does not say. */
export function freeDiskBytes(path: string): Promise<number | null> {
  return statfs(path).then(
    // Some network and virtual file systems report no size at all.
    ({ blocks, bavail, bsize }) => (blocks > 0 ? Math.min(bavail * bsize, Number.MAX_SAFE_INTEGER) : null),
    () => null,
  );
}

export function formatBytes(bytes: number): string {
  const units = ['B', 'KiB', 'MiB', 'GiB', 'TiB', 'PiB'];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10));
  const value = bytes / 1024 ** power;
  return `${value.toFixed(power > 0 && value < 100 ? 1 : 0)} ${units[power]}`;
}
