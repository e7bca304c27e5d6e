// Saves V8's bytecode beside each bundle in dist/bundled, for the Node that runs this. CoinCync only starts later without it.
import { existsSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { root } from './npm.js';

const folder = join(root, 'dist', 'bundled');
const filesEnding = (end) => readdirSync(folder).filter((file) => file.endsWith(end));

async function cacheCode() {
  const { Bundles } = createRequire(import.meta.url)(join(folder, 'loader', 'bundles.cjs'));
  const { keepHeapLean } = await import('../dist/src/support/lean-heap.js');
  for (const file of filesEnding('.cache')) rmSync(join(folder, file));
  const bundles = new Bundles(folder);
  const names = filesEnding('.cjs').map((file) => file.slice(0, -'.cjs'.length));
  // The warm-up runs a command, which should neither heed the user's settings nor print.
  for (const name of Object.keys(process.env))
    if (name.startsWith('COINCYNC_')) Reflect.deleteProperty(process.env, name);
  process.stdout.write = () => true;
  for (const name of names) await bundles.load(name).exports.warmUp();

  const save = (name) => {
    const path = bundles.cachePath(name);
    writeFileSync(`${path}.${process.pid}`, bundles.load(name).makeCache(), { mode: 0o644, flag: 'wx' });
    renameSync(`${path}.${process.pid}`, path);
  };
  names.forEach(save);
  // A wallet changes a flag of V8, and what it loads afterwards needs bytecode that was saved under that flag.
  keepHeapLean();
  names.filter((name) => name !== 'program').forEach(save);
}

try {
  // In a fresh checkout npm runs this before anything is built.
  if (existsSync(folder)) await cacheCode();
} catch (error) {
  console.error(`No code cache was saved (${error.message}). CoinCync works without it, and starts a little later.`);
}
// Whatever the warm-up met must not fail an install.
process.exitCode = 0;
