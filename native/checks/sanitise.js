// Runs tests on a build of the addon under ASan and UBSan: those named, or all of the addon's.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root } from '../../scripts/npm.js';
import { sanitisedEnvironment } from './builds.js';

const tests = process.argv.length > 2 ? process.argv.slice(2) : ['test/crypto', 'test/randomx'];
const vitest = [join(root, 'node_modules', 'vitest', 'vitest.mjs'), 'run', '--testTimeout=1800000', ...tests];
const directory = mkdtempSync(join(tmpdir(), 'coincync-sanitise-'));
try {
  const env = await sanitisedEnvironment(directory);
  process.exitCode = spawnSync(process.execPath, vitest, { cwd: root, env, stdio: 'inherit' }).status ?? 1;
} finally {
  rmSync(directory, { recursive: true, force: true });
}
