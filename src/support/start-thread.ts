import { pathToFileURL } from 'node:url';
import { Worker, type WorkerOptions } from 'node:worker_threads';
import { compiledModulePath } from './package-files.js';

/**
 * Runs a module under src/ in a new thread. It is imported and not named as the thread's file, since Node refuses such a
 * file in a program that was started with --input-type.
 */
export function startThread(module: string, options: WorkerOptions): Worker {
  const url = JSON.stringify(pathToFileURL(compiledModulePath(module)).href);
  return new Worker(new URL(`data:text/javascript,${encodeURIComponent(`import ${url};`)}`), options);
}
