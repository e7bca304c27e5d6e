// The release, built from this repository's history, to try today's code against what people already run.
import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

export const RELEASE_COMMIT = 'b7687964';
const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const PARTS = ['bin', 'cli', 'commands', 'scripts', 'src', 'tui'];
const SETTINGS = ['oclif.manifest.json', 'package.json', 'tsconfig.json'];

/** A copy without history, such as a shallow clone, skips these tests. Under CI it fails them. */
export const hasRelease =
  Boolean(process.env.CI) || spawnSync('git', ['cat-file', '-e', RELEASE_COMMIT], { cwd: ROOT }).status === 0;

/** The release looks for the group's costly functions under `lanes`, and today's addon keeps them under `paths`. */
const ADAPTATION = {
  file: 'src/crypto/native-backend.ts',
  from: "path === 'fastest' ? plain.lanes : undefined",
  to: "path === 'fastest' ? Object.values(plain.paths)[0] : plain.paths.plain",
};

/** The commit never changes, so one build serves every test file and every run, until the packages or that change. */
const INPUTS = createHash('sha256')
  .update(readFileSync(join(ROOT, 'package-lock.json')))
  .update(JSON.stringify(ADAPTATION))
  .digest('hex');
const BUILT = join(ROOT, '.cache', `release-${RELEASE_COMMIT}-${INPUTS.slice(0, 8)}`);

/** It borrows today's packages and native addon, which would take minutes. */
function releaseRoot() {
  if (existsSync(BUILT)) return BUILT;
  mkdirSync(dirname(BUILT), { recursive: true });
  const draft = mkdtempSync(`${BUILT}-`);
  try {
    const archive = join(draft, 'release.tar');
    execFileSync('git', ['archive', '--output', archive, RELEASE_COMMIT, ...PARTS, ...SETTINGS], { cwd: ROOT });
    execFileSync('tar', ['-xf', 'release.tar'], { cwd: draft });
    const adapted = join(draft, ADAPTATION.file);
    writeFileSync(adapted, readFileSync(adapted, 'utf8').replace(ADAPTATION.from, ADAPTATION.to));
    mkdirSync(join(draft, 'native'));
    for (const shared of ['node_modules', 'native/build'])
      symlinkSync(join(ROOT, shared), join(draft, shared), 'junction');
    execFileSync(process.execPath, ['scripts/compile.js'], { cwd: draft });
    renameSync(draft, BUILT);
  } catch (error) {
    // Another test file may have finished the same build first.
    if (!existsSync(BUILT)) throw error;
  } finally {
    rmSync(draft, { recursive: true, force: true });
  }
  return BUILT;
}

/** The options that make `runBinary`, `runJson`, `startBinary` or `startNodeProcess` run the release. */
export const asRelease = (env: Record<string, string> = {}) => ({ binary: join(releaseRoot(), 'bin/run.js'), env });

/** A module of the release, in this process: its library unless another is named. */
export const importRelease = (module = 'src/index.js') =>
  import(/* @vite-ignore */ pathToFileURL(join(releaseRoot(), 'dist', module)).href);
