// The release, built from this repository's history, to try today's code against what people already run.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { tempDir } from './temp.js';

export const RELEASE_COMMIT = 'b7687964';
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PARTS = ['bin', 'cli', 'commands', 'scripts', 'src', 'tui'];
const SETTINGS = ['oclif.manifest.json', 'package.json', 'tsconfig.json'];

/** A copy without history, such as a shallow clone, skips these tests. Under CI it fails them. */
export const hasRelease =
  Boolean(process.env.CI) || spawnSync('git', ['cat-file', '-e', RELEASE_COMMIT], { cwd: ROOT }).status === 0;

let built: string | undefined;

/** Built once for each test file. It borrows today's packages and native addon, which would take minutes. */
function releaseRoot() {
  if (built) return built;
  const root = tempDir();
  const archive = join(root, 'release.tar');
  execFileSync('git', ['archive', '--output', archive, RELEASE_COMMIT, ...PARTS, ...SETTINGS], { cwd: ROOT });
  execFileSync('tar', ['-xf', 'release.tar'], { cwd: root });
  mkdirSync(join(root, 'native'));
  for (const shared of ['node_modules', 'native/build'])
    if (existsSync(join(ROOT, shared))) symlinkSync(join(ROOT, shared), join(root, shared), 'junction');
  execFileSync(process.execPath, ['scripts/compile.js'], { cwd: root });
  return (built = root);
}

/** The options that make `runBinary`, `runJson`, `startBinary` or `startNodeProcess` run the release. */
export const asRelease = (env: Record<string, string> = {}) => ({ binary: join(releaseRoot(), 'bin/run.js'), env });

/** A module of the release, in this process: its library unless another is named. */
export const importRelease = (module = 'src/index.js') =>
  import(/* @vite-ignore */ pathToFileURL(join(releaseRoot(), 'dist', module)).href);
