// Brings a checkout up to date: dependencies, the native addon, dist/. Quick when there is nothing to do.
// With --package it makes what a tarball holds, which is the type declarations and no addon.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { npm, root } from './npm.js';

const readJson = (...path) => JSON.parse(readFileSync(join(root, ...path), 'utf8'));

function dependenciesAreInstalled() {
  const { dependencies, devDependencies } = readJson('package.json');
  const { packages } = readJson('package-lock.json');
  return Object.keys({ ...dependencies, ...devDependencies }).every(
    (name) =>
      existsSync(join(root, 'node_modules', name, 'package.json')) &&
      readJson('node_modules', name, 'package.json').version === packages[`node_modules/${name}`]?.version,
  );
}

if (!dependenciesAreInstalled()) {
  console.error('Installing dependencies…');
  // The npm that called us passes its settings down, such as the -g of an install from a git URL.
  const here = ['--global=false', '--prefix', '.', '--include=dev', '--dry-run=false'];
  if (!npm('ci', ...here, '--ignore-scripts', '--no-audit', '--no-fund')) process.exit(1);
}
await import('./compile.js');
await import(process.argv.includes('--package') ? './declarations.js' : './build-addon.js');
