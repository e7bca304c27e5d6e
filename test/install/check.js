// Installs the package as its users do, into empty directories, and has each mine, pay and audit.
// It needs the npm registry, so it is no part of `npm test`.
//
//   node test/install/check.js [TARBALL]    Without one, it packs a fresh clone of HEAD.
//   COINCYNC_TEST_SCALE=long                Every route, with a compiler and without.
import assert from 'node:assert/strict';
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { root } from '../../scripts/npm.js';

const ADDON = 'native/build/Release/coincync.node';
const NEEDED = ['dist/src/index.d.ts', 'dist/explorer/app.js', 'deploy/coincync-node.service', 'docs/install.md'];
const UNWANTED = /^(dist\/)?(bench|test)\/|^src\/|^native\/(checks|oracle)\/|\.map$|\.tgz$/;
// Every package's declarations are checked, but not the compiler's own.
const STRICT = '--strict --skipLibCheck false --skipDefaultLibCheck --module nodenext --target es2022'.split(' ');

const isLong = process.env.COINCYNC_TEST_SCALE === 'long';
const scratch = mkdtempSync(join(tmpdir(), 'coincync-install-'));
const newDirectory = () => mkdtempSync(join(scratch, 'd-'));
// `npm run` hands its settings down, and puts the checkout's tools on the path.
const userEnv = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|COINCYNC_|CC$|PYTHON$)/.test(name))),
  PATH: process.env.PATH.replace(/[^:]*(node_modules\/\.bin|node-gyp-bin):/g, ''),
};

/** Both streams of a command that must succeed. */
function run(cwd, env, program, ...args) {
  const { status, stdout, stderr, error } = spawnSync(program, args, { cwd, env, encoding: 'utf8', timeout: 900_000 });
  assert(status === 0, `${program} ${args.join(' ')} failed:\n${error ?? ''}${stdout}${stderr}`);
  return stdout + stderr;
}

function withoutCompiler() {
  const PATH = newDirectory();
  // The last three are for git's own scripts.
  for (const tool of ['node', 'npm', 'sh', 'git', 'basename', 'sed', 'uname']) {
    symlinkSync(run(root, userEnv, 'sh', '-c', `command -v ${tool}`).trim(), join(PATH, tool));
  }
  return { ...userEnv, PATH };
}

function packFreshClone() {
  const clone = newDirectory();
  run(clone, userEnv, 'git', 'clone', '--quiet', root, '.');
  run(clone, userEnv, 'npm', 'pack');
  return join(
    clone,
    readdirSync(clone).find((name) => name.endsWith('.tgz')),
  );
}

function checkFiles(home) {
  for (const name of NEEDED) assert(existsSync(join(home, name)), `the package lacks ${name}`);
  const unwanted = readdirSync(home, { recursive: true }).filter(
    (name) => !name.startsWith('node_modules') && UNWANTED.test(name),
  );
  assert.deepEqual(unwanted, []);
}

/** COINCYNC_GROUP=native makes an addon that does not load an error. */
function checkDevnet(binary, env, hasAddon) {
  const devnetEnv = { ...env, HOME: newDirectory(), ...(hasAddon && { COINCYNC_GROUP: 'native' }) };
  const output = run(newDirectory(), devnetEnv, binary, 'devnet', '--exit');
  assert.match(output, /one of 11 earlier outputs/);
  assert.match(output, /Valid: the work, supply, spends and proofs/);
  assert.match(output, hasAddon && process.arch === 'x64' ? /hashes \(.*JIT/ : /hashes \(.*WebAssembly/);
}

/** Gives `use` a way to run commands against a new regtest node, and audits what they leave. */
async function withNode(binary, env, difficulty, use) {
  const home = newDirectory();
  const nodeEnv = { ...env, HOME: home, COINCYNC_NETWORK: 'regtest', COINCYNC_WALLET_PASSWORD: 'a test password' };
  const ports = ['--rpc-bind', '127.0.0.1:0', '--p2p-bind', '127.0.0.1:0'];
  const options = { env: nodeEnv, stdio: ['ignore', 'ignore', 'pipe'] };
  const node = spawn(binary, ['node', 'start', '--fixed-difficulty', `${difficulty}`, ...ports], options);
  const ended = once(node, 'exit');
  try {
    for await (const line of createInterface(node.stderr)) if (line.includes('Node is running')) break;
    const { rpc_port } = JSON.parse(await readFile(join(home, '.coincync', 'regtest', 'instance.json'), 'utf8'));
    const url = `http://127.0.0.1:${rpc_port}`;
    const command = (...words) => run(home, nodeEnv, binary, ...words);
    const [address] = /rCYNC\w+/.exec(command('wallet', 'create'));
    await use((...words) => command(...words, '--node', url), address, url);
    assert.match(command('verify-chain', '--node', url), /Valid: blocks 1 to \d+ keep every rule/);
  } finally {
    node.kill();
    await ended;
  }
}

/** The steps of a devnet without its 500 hashes, which take a minute and a half in WebAssembly. */
async function checkFallbacks(binary, env) {
  await withNode(binary, env, 2, (command, address) =>
    assert.match(command('miner', 'run', '--address', address, '--mode', 'light', '--blocks', '1'), /WebAssembly/),
  );
  await withNode(binary, env, 1, async (command, address, url) => {
    const generate = async (count) => {
      const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'generate_blocks', params: [count, address] });
      const headers = { 'content-type': 'application/json', connection: 'close' };
      assert.ifError((await (await globalThis.fetch(url, { method: 'POST', headers, body })).json()).error);
    };
    await generate(70);
    const [txid] = /\b[0-9a-f]{64}\b/.exec(command('wallet', 'send', '--to', address, '--amount', '1.5', '--yes'));
    await generate(1);
    assert.match(command('wallet', 'history', '--csv'), new RegExp(`^(?=.*\\b71\\b).*${txid}`, 'm'));
  });
}

function checkLibrary(project) {
  copyFileSync(join(root, 'test', 'install', 'consumer.ts'), join(project, 'consumer.ts'));
  run(project, userEnv, process.execPath, join(root, 'node_modules/typescript/bin/tsc'), ...STRICT, 'consumer.ts');
  assert.match(run(project, userEnv, process.execPath, 'consumer.js'), /^height 0, 0\.5 CYNC$/m);
}

/** `how` is `compiler`, `no compiler` or `--ignore-scripts`, after which it builds the addon as the manual says. */
async function checkInstall(source, place, how) {
  const directory = newDirectory();
  const isGlobal = place === 'global';
  const env = how === 'no compiler' ? withoutCompiler() : userEnv;
  const where = isGlobal ? ['--global', '--prefix', directory] : [];
  const flags = [...where, '--prefer-offline', '--no-audit', '--no-fund'];
  if (isGlobal && source.startsWith('git+')) flags.push('--install-links');
  if (how === '--ignore-scripts') flags.push(how);
  if (!isGlobal) await writeFile(join(directory, 'package.json'), '{ "name": "shop", "type": "module" }');

  assert.doesNotMatch(run(directory, env, 'npm', 'install', ...flags, source), /EBADENGINE|npm warn deprecated/i);
  const home = join(directory, isGlobal ? 'lib' : '', 'node_modules', 'coincync');
  const binary = join(directory, isGlobal ? 'bin' : 'node_modules/.bin', 'coincync');
  checkFiles(home);
  assert.equal(existsSync(join(home, ADDON)), how === 'compiler', 'whether the addon was built');
  if (how === 'compiler' || isLong) checkDevnet(binary, env, how === 'compiler');
  else await checkFallbacks(binary, env);
  if (!isGlobal) checkLibrary(directory);
  if (how === '--ignore-scripts') {
    run(directory, env, 'npm', 'rebuild', ...where, 'coincync');
    checkDevnet(binary, env, true);
  }
  rmSync(directory, { recursive: true });
}

const PLACES = ['dependency', 'global'];
const QUICK = [
  ['tarball', 'dependency', 'no compiler'],
  ['tarball', 'global', 'compiler'],
];
const LONG = [
  ...['tarball', 'git'].flatMap((from) =>
    PLACES.flatMap((place) => ['compiler', 'no compiler'].map((how) => [from, place, how])),
  ),
  ...PLACES.map((place) => ['tarball', place, '--ignore-scripts']),
];

try {
  const tarball = process.argv[2] ? resolve(process.argv[2]) : packFreshClone();
  const sources = { tarball, git: `git+${pathToFileURL(resolve(root))}` };
  for (const [from, place, how] of isLong ? LONG : QUICK) {
    const startedAt = Date.now();
    const verdict = await checkInstall(sources[from], place, how).catch((error) => error);
    console.log(
      `${verdict ? 'FAILED' : 'ok'}: ${from}, ${place}, ${how} (${Math.round((Date.now() - startedAt) / 1000)} s)`,
    );
    if (!verdict) continue;
    console.log(verdict.message);
    process.exitCode = 1;
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
