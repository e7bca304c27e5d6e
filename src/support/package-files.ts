import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** This module runs from dist/src/ in the product and from src/ under the test runner. */
function findPackageRoot(): string {
  const twoUp = fileURLToPath(new URL('../..', import.meta.url));
  return existsSync(join(twoUp, 'package.json')) ? twoUp : dirname(twoUp);
}

export const PACKAGE_ROOT: string = findPackageRoot();

export const VERSION: string = (
  JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8')) as { version: string }
).version;

/** The compiled form of a module under src/, such as `chain/proof-worker`, for a worker thread to load. */
export function compiledModulePath(module: string): string {
  return join(PACKAGE_ROOT, 'dist', 'src', `${module}.js`);
}
