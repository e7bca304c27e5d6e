// Vitest's global set-up: one directory for the whole run, in which `oncePerRun` keeps what test files share.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** Each project runs this, and the first one makes the directory. */
export default function setup() {
  if (process.env.COINCYNC_TEST_RUN_DIR) return undefined;
  const directory = (process.env.COINCYNC_TEST_RUN_DIR = mkdtempSync(join(tmpdir(), 'coincync-run-')));
  return () => {
    delete process.env.COINCYNC_TEST_RUN_DIR;
    rmSync(directory, { recursive: true, force: true });
  };
}
