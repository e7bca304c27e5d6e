import { constants } from 'node:os';

const WINDOWS_ERRORS = new Map<unknown, string>([
  [2, 'ENOENT'], // ERROR_FILE_NOT_FOUND
  [3, 'ENOENT'], // ERROR_PATH_NOT_FOUND
  [5, 'EACCES'], // ERROR_ACCESS_DENIED
  [19, 'EROFS'], // ERROR_WRITE_PROTECT
  [39, 'ENOSPC'], // ERROR_HANDLE_DISK_FULL
  [112, 'ENOSPC'], // ERROR_DISK_FULL
]);

/** LMDB gives the system's own number, and calls a write that fitted only in part an I/O error. */
export function errorNameOf(code: unknown, platform: NodeJS.Platform): string | undefined {
  if (platform === 'win32') return WINDOWS_ERRORS.get(code);
  return Object.entries(constants.errno).find(([, number]) => number === code)?.[0];
}
