/** Monero's own benchmark program, from Debian's monero-tests. */
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const PROGRAM = '/usr/lib/monero/tests/bin/performance_tests';

export const MONERO_MISSING = `There is no ${PROGRAM} to compare with. On Debian: sudo apt install monero-tests`;

export function isMoneroInstalled(): boolean {
  return existsSync(PROGRAM);
}

/** Runs one of its tests, such as `test_sig_clsag<16, 2, 2>`, and returns the median time of a call. */
export async function moneroMilliseconds(test: string): Promise<number> {
  // The program writes a log into its working directory.
  const cwd = await mkdtemp(join(tmpdir(), 'coincync-monero-'));
  try {
    const { stdout } = await promisify(execFile)(PROGRAM, ['--filter', `^${test}$`, '--stats'], { cwd });
    const found = / - OK: .* median (\d+) (µs|ms)/.exec(stdout);
    if (!found) throw new Error(`Monero's ${test} gave no time. It printed: ${stdout.trim()}`);
    return Number(found[1]) / (found[2] === 'µs' ? 1000 : 1);
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
