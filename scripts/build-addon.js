// Builds native/ when its sources changed. It never fails an install: the product says what is slower without it.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { root } from './npm.js';

const native = join(root, 'native');
const addon = join(native, 'build', 'Release', 'coincync.node');
const nodePrefix = dirname(dirname(process.execPath));

function isFresh() {
  if (!existsSync(addon)) return false;
  const builtAt = statSync(addon).mtimeMs;
  return readdirSync(native, { recursive: true })
    .filter((name) => /\.(c|h|gypi?)$/.test(name) && !name.startsWith('build'))
    .every((name) => statSync(join(native, name)).mtimeMs <= builtAt);
}

function findNodeGyp() {
  const insideNpm = join('node_modules', 'npm', 'node_modules', 'node-gyp', 'bin', 'node-gyp.js');
  const places = [join(nodePrefix, 'lib', insideNpm), join(dirname(process.execPath), insideNpm)];
  return [process.env.npm_config_node_gyp, ...places].find((path) => path && existsSync(path));
}

function build() {
  const nodeGyp = findNodeGyp();
  if (!nodeGyp) return "npm's node-gyp was not found";
  const hasLocalHeaders = existsSync(join(nodePrefix, 'include', 'node', 'node_api.h'));
  const args = [nodeGyp, 'rebuild', '--jobs=max', '--loglevel=error'];
  if (hasLocalHeaders) args.push(`--nodedir=${nodePrefix}`);
  const run = spawnSync(process.execPath, args, { cwd: native, encoding: 'utf8' });
  return run.status === 0 ? undefined : run.stderr;
}

if (!isFresh()) {
  console.error('Building the native addon…');
  const failure = build();
  if (failure !== undefined) {
    rmSync(addon, { force: true });
    console.error(`${failure}\nThe addon was not built. Install a C compiler, make and Python 3, then run this again.`);
  }
}
