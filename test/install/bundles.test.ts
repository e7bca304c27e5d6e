import { execFileSync } from 'node:child_process';
import { chmodSync, chownSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { Bundles } from '../../src/support/bundles.js';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { runBinary } from '../support/binary.js';
import { tempDir } from '../support/temp.js';

const sourceOf = (answer: string) => `(function (module) { module.exports = '${answer}'; })`;

function cachedBundle() {
  const folder = tempDir();
  const file = join(folder, 'one.cjs');
  writeFileSync(file, sourceOf('old'));
  const bundles = new Bundles(folder);
  const cache = bundles.cachePath('one');
  expect(bundles.load('one')).toMatchObject({ exports: 'old', isFromCache: false });
  writeFileSync(cache, bundles.load('one').makeCache(), { mode: 0o644 });
  const load = () => new Bundles(folder).load('one');
  expect(load()).toMatchObject({ exports: 'old', isFromCache: true });
  return { file, cache, load };
}

it('passes over the cache of another source of the same length', () => {
  const { file, load } = cachedBundle();
  writeFileSync(file, sourceOf('new'));
  expect(load()).toMatchObject({ exports: 'new', isFromCache: false });
});

it.each([
  ['empty', () => Buffer.alloc(0)],
  ['cut short', (bytes) => bytes.subarray(0, 100)],
  ['changed in one bit', (bytes) => bytes.map((byte, at) => (at === 100 ? byte ^ 1 : byte))],
])('passes over a cache that is %s', (_, damage) => {
  const { cache, load } = cachedBundle();
  writeFileSync(cache, damage(readFileSync(cache)));
  expect(load()).toMatchObject({ exports: 'old', isFromCache: false });
});

it.skipIf(process.platform === 'win32').each([0o664, 0o646])('passes over a cache that others may write', (mode) => {
  const { cache, load } = cachedBundle();
  chmodSync(cache, mode);
  expect(load().isFromCache).toBe(false);
});

it.runIf(process.getuid?.() === 0)("passes over another user's cache", () => {
  const { cache, load } = cachedBundle();
  chownSync(cache, 65534, 65534);
  expect(load().isFromCache).toBe(false);
});

it('the build leaves a cache that V8 takes for each bundle', () => {
  const folder = join(PACKAGE_ROOT, 'dist', 'bundled');
  const names = readdirSync(folder).flatMap((file) => /^(.*)\.cjs$/.exec(file)?.[1] ?? []);
  expect(names).toEqual(expect.arrayContaining(['program', 'chain-proof-worker']));
  // The probe runs in a process of its own, which has the flags that a user's has.
  const script = `const { Bundles } = require('./loader/bundles.cjs');
    console.log(${JSON.stringify(names)}.filter((name) => !new Bundles(process.cwd()).load(name).isFromCache).join());`;
  expect(execFileSync(process.execPath, ['-e', script], { cwd: folder, encoding: 'utf8' })).toBe('\n');
});

it('the bundles require only Node and the packages that an install brings', () => {
  const folder = join(PACKAGE_ROOT, 'dist', 'bundled');
  const required = readdirSync(folder)
    .filter((file) => file.endsWith('.cjs'))
    .flatMap((file) => readFileSync(join(folder, file), 'utf8').match(/(?<=[ (]require\(")(@[^/]+\/)?[^/"]+/g) ?? []);
  const { dependencies } = JSON.parse(readFileSync(join(PACKAGE_ROOT, 'package.json'), 'utf8'));
  const others = required.filter((name) => !isBuiltin(name) && !(name in dependencies) && !name.startsWith('bundle:'));
  expect(required).toContain('lmdb');
  // The WebSocket library tries these two, and does without them.
  expect([...new Set(others)].sort()).toEqual(['bufferutil', 'utf-8-validate']);
});

it('the binary answers alike from its bundle and from its files', async () => {
  const args = ['node', 'print-genesis-hash', '--json'];
  const bundled = await runBinary(args);
  expect(bundled.code).toBe(0);
  expect(await runBinary(args, { preload: 'data:text/javascript,process.channel.unref()' })).toEqual(bundled);
});
