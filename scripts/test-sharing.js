// Lets test files share a process, so that the product is loaded and optimised once for many of them.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { root } from './npm.js';

/** They hold gigabytes, or kill and starve threads. */
const HEAVY =
  /^test\/(e2e\/|faults\/(?!kill|clock|threads)|randomx\/(hash-pool|librandomx|refusals)|mining\/activation)/;
const CHANGES_ITS_PROCESS = /vi\.(mock|doMock|resetModules|stubEnv|useFakeTimers)|process\.env\.\w+ =|import \* as /;
const COMPILED = /^(src|cli|commands|tui|bench)\/.*\.js$/;

/** The test files that need a process to themselves. */
export const ISOLATED = readdirSync(join(root, 'test'), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => /\.test\.tsx?$/.test(path))
  .filter((path) => HEAVY.test(path) || CHANGES_ITS_PROCESS.test(readFileSync(join(root, path), 'utf8')));

/** Takes the product from dist/, which Node loads itself and keeps from one file to the next. */
export const fromDist = {
  name: 'from-dist',
  enforce: 'pre',
  resolveId(name, importer) {
    if (!importer || !name.startsWith('.')) return undefined;
    const path = relative(root, resolve(dirname(importer), name)).replaceAll('\\', '/');
    return COMPILED.test(path) ? join(root, 'dist', path) : undefined;
  },
};
