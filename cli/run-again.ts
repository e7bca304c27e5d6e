// A database refuses a process whose number it knows from another container. A child has another number.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { constants } from 'node:os';
import { join } from 'node:path';
import { ProcessNumberTakenError } from '../src/database/reader-number.js';
import { PACKAGE_ROOT } from '../src/support/package-files.js';

/** If that is what `error` says, runs the command in a child, takes over its exit code and gives true. */
export async function runAgainIfNumberTaken(error: unknown, argv: readonly string[]): Promise<boolean> {
  if (!(error instanceof ProcessNumberTakenError)) return false;
  const binary = join(PACKAGE_ROOT, 'bin', 'run.js');
  const child = spawn(process.execPath, [...process.execArgv, binary, ...argv], { stdio: 'inherit' });
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) {
    process.removeAllListeners(signal).on(signal, () => child.kill(signal));
  }
  const [code, signal] = (await once(child, 'exit')) as [number, null] | [null, NodeJS.Signals];
  process.exitCode = signal ? 128 + constants.signals[signal] : code;
  return true;
}
