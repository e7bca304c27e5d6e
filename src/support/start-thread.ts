import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { usesBundles } from './bundles.js';
import { compiledModulePath, PACKAGE_ROOT } from './package-files.js';

/** The file that a thread loads to run a module under src/ whose name ends in "worker", such as `chain/proof-worker`. */
export function threadFile(module: string): string {
  if (!usesBundles()) return compiledModulePath(module);
  return join(PACKAGE_ROOT, 'dist', 'bundled', 'threads', `${module.replaceAll('/', '-')}.cjs`);
}

/** Runs such a module in a new thread. */
export function startThread(module: string, options: WorkerOptions): Worker {
  const file = threadFile(module);
  const hasInputType = [...process.execArgv, process.env.NODE_OPTIONS].some((text) => text?.includes('--input-type'));
  if (!hasInputType) return new Worker(file, options);
  // Node refuses a file as a thread's start in a program that was started with --input-type, so it is imported.
  const url = JSON.stringify(pathToFileURL(file).href);
  return new Worker(new URL(`data:text/javascript,${encodeURIComponent(`import ${url};`)}`), options);
}
