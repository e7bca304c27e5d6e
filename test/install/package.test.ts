import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import ts from 'typescript';
import { describe, expect, it } from 'vitest';
import { PACKAGE_ROOT } from '../../src/support/package-files.js';
import { tempDir } from '../support/temp.js';

const readJson = (name: string) => JSON.parse(readFileSync(join(PACKAGE_ROOT, name), 'utf8'));

it('the built product imports only Node and the packages that an install brings', () => {
  const dist = join(PACKAGE_ROOT, 'dist');
  const imported = readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((name) => /^(src|cli|commands|tui).*\.js$/.test(name))
    .flatMap((name) => ts.preProcessFile(readFileSync(join(dist, name), 'utf8')).importedFiles)
    .flatMap(({ fileName }) => /^(@[^/]+\/)?\w[^/]*/.exec(fileName)?.[0] ?? []);
  const { dependencies } = readJson('package.json');
  expect(imported).toContain('lmdb');
  expect(imported.filter((name) => !isBuiltin(name) && !(name in dependencies))).toEqual([]);
});

describe('where the addon cannot be built, the install goes on after two lines', () => {
  /** Runs the script in a package whose one source file is faulty. `pretend` runs first. */
  function install(env: NodeJS.ProcessEnv, pretend = '') {
    const home = join(tempDir(), 'a package');
    for (const name of ['build-addon.js', 'npm.js'])
      cpSync(join(PACKAGE_ROOT, 'scripts', name), join(home, 'scripts', name));
    mkdirSync(join(home, 'native'));
    writeFileSync(join(home, 'package.json'), '{ "type": "module" }');
    writeFileSync(
      join(home, 'native', 'binding.gyp'),
      '{ "targets": [{ "target_name": "coincync", "sources": ["a.c"] }] }',
    );
    writeFileSync(join(home, 'native', 'a.c'), '#error planted\n');
    const args = [`--import=data:text/javascript,${pretend}`, join(home, 'scripts', 'build-addon.js')];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { env, encoding: 'utf8' });
    const lines = stderr.replace('Building the native addon…\n', '').trimEnd().split('\n');
    expect([status, stdout, lines.slice(1)]).toEqual([0, '', ['CoinCync works without it, more slowly.']]);
    return lines[0];
  }

  it.each([
    ['platform', 'win32', 'no build of it for Windows'],
    ['platform', 'darwin', 'xcode-select --install'],
    ['arch', 'arm', 'needs a 64-bit'],
    ['platform', 'linux', 'install a C compiler, make and Python 3, then run: node'],
  ])('with no tools and the %s %s', (name, value, reason) => {
    expect(install({ PATH: tempDir() }, `Object.defineProperty(process,'${name}',{value:'${value}'})`)).toContain(
      reason,
    );
  });

  it('with a compiler that fails, whose words are kept in a file', () => {
    const [, log] = /the build failed, and (.*) says why/.exec(install(process.env))!;
    expect(readFileSync(log, 'utf8')).toContain('#error planted');
  });
});
