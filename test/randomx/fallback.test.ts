// The built package, copied with an addon that is missing or of no use.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, realpathSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';

const ADDON = join('native', 'build', 'Release', 'coincync.node');
const built = readFileSync(join(PACKAGE_ROOT, ADDON));
const root = tempDir();

beforeAll(() => {
  for (const path of ['bin', 'dist', 'package.json', 'oclif.manifest.json']) {
    cpSync(join(PACKAGE_ROOT, path), join(root, path), { recursive: true });
  }
  symlinkSync(realpathSync(join(PACKAGE_ROOT, 'node_modules')), join(root, 'node_modules'));
  mkdirSync(dirname(join(root, ADDON)), { recursive: true });
});

function run(addon: Uint8Array | undefined, args: string[], env = {}) {
  if (addon) writeFileSync(join(root, ADDON), addon);
  else rmSync(join(root, ADDON), { force: true });
  return spawnSync(process.execPath, args, { cwd: root, encoding: 'utf8', env: { HOME: root, ...env } });
}

const script = (text: string) => ['--input-type=module', '-e', text];
const REPORT = script(`
  import { group } from './dist/src/crypto/backend.js';
  import { engine } from './dist/src/randomx/select-engine.js';
  import { warnOfSlowdowns } from './dist/src/support/slowdown.js';
  console.log(engine().name, group.name);
  const logger = { warn: (message) => console.log(message) };
  warnOfSlowdowns(logger, ['randomx', 'group']);
  warnOfSlowdowns(logger, ['randomx']);`);

function changed(change: (copy: Buffer) => unknown) {
  const copy = Buffer.from(built);
  change(copy);
  return copy;
}

describe.runIf(process.platform === 'linux' && process.arch === 'x64')('choosing the engines', () => {
  it.each([
    ['missing', undefined, 'is not built'],
    ['empty', new Uint8Array(), 'does not load'],
    ['cut short', built.subarray(0, 20_000), 'does not load (its file is cut short)'],
    ['for ARM64', changed((copy) => copy.writeUInt16LE(183, 18)), 'does not load'],
    ['for a newer C library', changed((copy) => copy.write('GLIBC_9', copy.indexOf('GLIBC_2'))), 'does not load'],
    ['older', changed((copy) => copy.write('X', copy.indexOf('interfaceVersion'))), 'was built from other sources'],
  ])('falls back from an addon that is %s, and says so once', (_, addon, cause) => {
    const { status, stdout } = run(addon, REPORT);
    expect([status, ...stdout.trim().split('\n')]).toEqual([
      0,
      'WebAssembly JIT noble',
      expect.stringContaining(`RandomX runs in WebAssembly, several times slower, because the native addon ${cause}`),
      expect.stringMatching(/^Proofs run in JavaScript.* then run: node .*build-addon\.js$/),
    ]);
  });

  it('keeps the group code of an addon that has no RandomX', () => {
    const { stdout } = run(
      changed((copy) => copy.write('X', copy.indexOf('\0randomx\0') + 1)),
      REPORT,
    );
    expect(stdout).toMatch(/^WebAssembly JIT native\nRandomX runs in .* It needs an x86-64 processor[^\n]*\n$/);
  });

  it('says nothing of a good addon, and obeys COINCYNC_RANDOMX', () => {
    expect(run(built, REPORT).stdout).toBe(`${process.arch === 'arm64' ? 'ARM64' : 'x86-64'} JIT native\n`);
    expect(run(built, REPORT, { COINCYNC_RANDOMX: ' WASM ' }).stdout).toMatch(
      /^WebAssembly JIT native\n.*Unset COINCYNC_RANDOMX\.\n$/,
    );
    expect(run(built, REPORT, { COINCYNC_RANDOMX: 'gpu' }).stderr).toContain('must be one of native, wasm');
    expect(run(undefined, REPORT, { COINCYNC_RANDOMX: 'native' }).stderr).toContain(
      'COINCYNC_RANDOMX is "native", but the native addon is not built.',
    );
  });

  it('says why nothing runs where Node has no WebAssembly either', () => {
    expect(run(undefined, ['--jitless', ...REPORT]).stderr).toMatch(/RandomX cannot run here.*--jitless.*is not built/);
  });
});

describe('without the addon', () => {
  it('the miner hashes, and warns once', () => {
    const args = ['miner', 'bench', '--mode', 'light', '--threads', '2', '--seconds', '1', '--json'];
    const { stdout, stderr } = run(undefined, ['bin/run.js', ...args]);
    expect(JSON.parse(stdout)).toMatchObject({ engine: 'WebAssembly JIT', mode: 'light' });
    expect(stderr.match(/RandomX runs in WebAssembly/g)).toHaveLength(1);
  });

  it('a resting pool gives back every cache but one, and a closed pool that one too', () => {
    writeFileSync(
      join(root, 'rest.js'),
      `import { setTimeout as sleep } from 'node:timers/promises';
      import { HashPool } from './dist/src/randomx/hash-pool.js';
      const start = process.memoryUsage.rss();
      // Gives up before an idle thread would end by itself.
      async function fallsBelow(caches) {
        const isBelow = () => process.memoryUsage.rss() - start < caches * 2 ** 28;
        for (let tries = 0; tries < 250 && !isBelow(); tries++) await sleep(100);
        return isBelow();
      }
      const pool = new HashPool({ threads: 1 });
      for (const key of [Uint8Array.of(1), Uint8Array.of(2)]) await pool.hash(key, [key]);
      console.log(process.memoryUsage.rss() - start > 2 ** 29, await fallsBelow(1.6));
      await pool.close();
      console.log(await fallsBelow(0.6));`,
    );
    expect(run(undefined, ['rest.js'])).toMatchObject({ stdout: 'true true\ntrue\n', stderr: '' });
  });
});
