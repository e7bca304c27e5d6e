// Turns TypeScript into dist/, file for file, and bundles the explorer's pages, libp2p, zod, oclif and the binary.
// Types are checked apart, by `npm run typecheck`.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cachedDataVersionTag } from 'node:v8';
import { build } from 'esbuild';
import { bundleLibp2p, LIBP2P_MODULE } from './bundle-libp2p.js';
import { bundleProgram } from './bundle-program.js';
import { bundleStartupPackages, usingStartupBundles } from './bundle-startup.js';
import { licencesOf } from './licences.js';
import { root } from './npm.js';

const dist = join(root, 'dist');
const filesUnder = (folder, pattern) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true }) : [])
    .filter((name) => pattern.test(name))
    .map((name) => join(folder, name));

const { include } = JSON.parse(readFileSync(join(root, 'tsconfig.json'), 'utf8'));
const browser = join(root, 'src', 'explorer', 'browser');
const modules = await build({
  entryPoints: include
    .flatMap((folder) => filesUnder(join(root, folder), /\.tsx?$/))
    .filter((path) => !path.startsWith(browser) && path !== LIBP2P_MODULE),
  outbase: root,
  outdir: dist,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  jsx: 'automatic',
  charset: 'utf8',
  write: false,
});

const explorer = await build({
  absWorkingDir: root,
  preserveSymlinks: true,
  metafile: true,
  entryPoints: ['app.ts', 'style.css', 'index.html', 'icon.svg'].map((name) => join(browser, name)),
  outdir: join(dist, 'explorer'),
  loader: { '.html': 'copy', '.svg': 'copy' },
  bundle: true,
  minify: true,
  format: 'esm',
  target: 'es2022',
  charset: 'utf8',
  write: false,
});

// Every visitor gets a copy of the explorer's script, so its notices go inside it.
const notices = `/*! This script includes:\n\n${licencesOf(explorer.metafile).replaceAll('*/', '* /')}*/\n`;
const bundles = [await bundleLibp2p(dist), ...(await bundleStartupPackages())];

/** Gives whether any of them was new or different. */
function write(files) {
  const changed = files.filter(({ path, text }) => !existsSync(path) || readFileSync(path, 'utf8') !== text);
  for (const { path, text } of changed) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
  return changed.length > 0;
}

const compiled = [
  ...modules.outputFiles.map(usingStartupBundles),
  ...explorer.outputFiles.map(({ path, text }) => ({ path, text: path.endsWith('.js') ? text + notices : text })),
  ...bundles.flatMap((bundle) => bundle.outputFiles),
];
write(compiled);

const program = await bundleProgram(modules.outputFiles.map(({ path }) => path));
const bundled = [
  ...program.flatMap((bundle) => bundle.outputFiles),
  {
    path: join(dist, 'bundled-licences.txt'),
    text: licencesOf(...[...bundles, ...program, explorer].map(({ metafile }) => metafile)),
  },
];
const current = new Set([...compiled, ...bundled].map((file) => file.path));
for (const path of filesUnder(dist, /(?<!\.d)\.(?!cache$)\w+$/)) if (!current.has(path)) rmSync(path);
if (write(bundled) || !existsSync(join(dist, 'bundled', `program.${cachedDataVersionTag()}.cache`))) {
  execFileSync(process.execPath, [join(root, 'scripts', 'cache-code.js')], { stdio: 'inherit' });
}
