// Brings a checkout up to date: dependencies, the native addon, dist/. Quick when there is nothing to do.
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
  if (!npm('ci', '--global=false', '--prefix', '.', '--include=dev', '--ignore-scripts', '--no-audit', '--no-fund')) {
    process.exit(1);
  }
}
await import('./build-addon.js');
await import('./compile.js');
