// Builds native/ when its sources changed. It never fails an install: the product says what is slower without it.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { endianness } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { root } from './npm.js';

const native = join(root, 'native');
const addon = join(native, 'build', 'Release', 'coincync.node');
const log = join(native, 'build', 'failure.log');
const nodePrefix = dirname(dirname(process.execPath));
const { env, platform } = process;
const compiler = env.CC || 'cc';
const AGAIN = `then run: node "${fileURLToPath(import.meta.url)}"`;

function isFresh() {
  if (!existsSync(addon)) return false;
  const builtAt = statSync(addon).mtimeMs;
  return readdirSync(native, { recursive: true })
    .filter((name) => /\.(c|h|gypi?)$/.test(name) && !/^(build|checks|oracle)/.test(name))
    .every((name) => statSync(join(native, name)).mtimeMs <= builtAt);
}

/** `command` may have several words, as in CC="ccache gcc". */
function runs(command) {
  const [program, ...args] = command.trim().split(/\s+/);
  return spawnSync(program, [...args, '--version'], { stdio: 'ignore' }).status === 0;
}

/** Why a build cannot work here, if that is known without trying. */
function findObstacle() {
  // The C code needs GCC's and clang's 128-bit integers, which MSVC and 32-bit machines lack.
  if (platform === 'win32') return 'there is no build of it for Windows.';
  if (!/64/.test(process.arch) || endianness() !== 'LE') return 'it needs a 64-bit little-endian processor.';
  // Until the tools are installed, macOS answers a call of cc with a dialog.
  if (platform === 'darwin' && spawnSync('xcode-select', ['-p']).status !== 0) {
    return `Apple's command line tools are missing. Run "xcode-select --install", ${AGAIN}`;
  }
  const hasPython = env.npm_config_python || env.PYTHON || runs('python3') || runs('python');
  const missing = [
    !runs(compiler) && 'a C compiler',
    !runs(env.MAKE || (platform.includes('bsd') ? 'gmake' : 'make')) && 'make',
    !hasPython && 'Python 3',
  ].filter(Boolean);
  if (missing.length === 0) return undefined;
  return `install ${new Intl.ListFormat('en-GB').format(missing)}, ${AGAIN}`;
}

function findNodeGyp() {
  const insideNpm = join('node_modules', 'npm', 'node_modules', 'node-gyp', 'bin', 'node-gyp.js');
  const places = [
    env.npm_config_node_gyp,
    join(nodePrefix, 'lib', insideNpm),
    // Homebrew's and Debian's places.
    join(nodePrefix, 'libexec', 'lib', insideNpm),
    join(nodePrefix, 'share', 'nodejs', 'node-gyp', 'bin', 'node-gyp.js'),
  ];
  return places.find((path) => path && existsSync(path));
}

/** Gives the reason if it fails. */
function build() {
  const nodeGyp = findNodeGyp();
  if (!nodeGyp) return `npm's node-gyp was not found. Run "npm rebuild" in ${root}`;
  console.error('Building the native addon…');
  const hasLocalHeaders = existsSync(join(nodePrefix, 'include', 'node', 'node_api.h'));
  const args = [nodeGyp, 'rebuild', '--jobs=max', '--loglevel=error'];
  if (hasLocalHeaders) args.push(`--nodedir=${nodePrefix}`);
  // gyp would link with a C++ compiler, which nothing here needs.
  const run = spawnSync(process.execPath, args, { cwd: native, encoding: 'utf8', env: { LINK: compiler, ...env } });
  if (run.status === 0) return undefined;
  try {
    mkdirSync(dirname(log), { recursive: true });
    writeFileSync(log, `${run.stdout}${run.stderr}`);
    return `the build failed, and ${log} says why. Mend that, ${AGAIN}`;
  } catch (error) {
    return `${native} cannot be written (${error.code}). Mend that, ${AGAIN}`;
  }
}

if (!isFresh()) {
  const failure = findObstacle() ?? build();
  if (failure !== undefined) {
    console.error(`The native addon is not built: ${failure}\nCoinCync works without it, more slowly.`);
    // One that was built from other sources may not fit this code.
    rmSync(addon, { force: true });
  }
}
