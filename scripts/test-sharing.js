// Lets test files share a process, so that the product is loaded and optimised once for many of them.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { root } from './npm.js';

/** They hold gigabytes, or kill and starve threads. */
const HEAVY =
  /^test\/(e2e\/|faults\/(?!kill|clock|threads)|randomx\/(hash-pool|librandomx|refusals)|mining\/activation)/;
const CHANGES_ITS_PROCESS = /vi\.(stubEnv|useFakeTimers)|process\.env\.\w+ =/;
const REPLACES_MODULES = /vi\.(mock|doMock|resetModules)|import \* as /;
const COMPILED = /^(src|cli|commands|tui|bench)\/.*\.js$/;

const files = readdirSync(join(root, 'test'), { recursive: true })
  .map((name) => `test/${name.replaceAll('\\', '/')}`)
  .filter((path) => /\.test\.tsx?$/.test(path));
const textOf = (path) => readFileSync(join(root, path), 'utf8');

/** The test files that need Vitest to load the product, from its sources, in a process of their own. */
export const MOCKING = files.filter((path) => REPLACES_MODULES.test(textOf(path)));

/** The others that need a process to themselves. */
export const ISOLATED = files.filter(
  (path) => !MOCKING.includes(path) && (HEAVY.test(path) || CHANGES_ITS_PROCESS.test(textOf(path))),
);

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
