import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { PACKAGE_ROOT } from './package-files.js';

const ADDON_PATH = join(PACKAGE_ROOT, 'native', 'build', 'Release', 'coincync.node');

/** One part of the native addon; undefined if it was not built or does not run here. The caller knows its type. */
export function loadAddonPart(part: 'group' | 'randomx'): unknown {
  if (!existsSync(ADDON_PATH)) return undefined;
  return (createRequire(import.meta.url)(ADDON_PATH) as Record<string, unknown>)[part];
}
