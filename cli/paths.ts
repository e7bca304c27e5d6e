import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { UsageError } from '../src/support/errors.js';

/**
 * Expands the `~` that a shell leaves alone in `--flag=~/x` and in service files. Refuses a lone `-`.
 * A relative path starts at `base`.
 */
export function resolvePathFrom(base: string, path: string): string {
  if (path.trim() === '-') {
    throw new UsageError(
      '"-" means standard input or output, which will not do here. Give a path, or ./- for that name.',
    );
  }
  return resolve(base, /^~($|[/\\])/.test(path) ? join(homedir(), path.slice(1)) : path);
}

export const resolvePath = (path: string): string => resolvePathFrom('', path);
