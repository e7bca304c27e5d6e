import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { SEED } from '../support/scale.js';
import { tempDir } from '../support/temp.js';
import type { Tally } from './engine.js';

const CHILD = fileURLToPath(new URL('addon-child.js', import.meta.url));

/** Rejects with the case at which the child crashed, hung or found a fault. */
export async function fuzzAddon(
  cases: number,
  fills: number,
  timeout: number,
  env = process.env,
): Promise<Record<string, Tally>> {
  const caseInHand = join(tempDir(), 'case');
  const args = [CHILD, caseInHand, SEED, cases, fills].map(String);
  const { stdout } = await promisify(execFile)(process.execPath, args, { env, timeout }).catch(
    ({ code, signal, stderr }) => {
      const last = readFileSync(caseInHand, 'utf8').trim();
      throw new Error(`${last} of COINCYNC_TEST_SEED=${SEED} ended with ${signal ?? code}:\n${stderr}`);
    },
  );
  return JSON.parse(stdout);
}
