import { existsSync, mkdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf } from '../../src/support/errors.js';
import { tempDir } from './temp.js';

let root = process.env.COINCYNC_TEST_RUN_DIR;

function claim(directory: string) {
  try {
    mkdirSync(directory);
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/** A directory that the first test file to ask for it fills, while the others wait. Nobody may change it afterwards. */
export async function oncePerRun(name: string, fill: (directory: string) => unknown) {
  const directory = join((root ??= tempDir()), name);
  const draft = `${directory}.draft`;
  while (!existsSync(directory)) {
    if (!claim(draft)) {
      await sleep(200);
      continue;
    }
    try {
      // Another file may have finished between the look and the claim.
      if (existsSync(directory)) break;
      await fill(draft);
      renameSync(draft, directory);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return directory;
}
