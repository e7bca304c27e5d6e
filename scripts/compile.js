// Turns TypeScript into dist/, file for file, and bundles the explorer's pages, libp2p, zod and oclif.
// Types are checked apart, by `npm run typecheck`.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { bundleLibp2p, LIBP2P_MODULE } from './bundle-libp2p.js';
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

const outputFiles = [
  ...modules.outputFiles.map(usingStartupBundles),
  ...explorer.outputFiles.map(({ path, text }) => ({ path, text: path.endsWith('.js') ? text + notices : text })),
  ...bundles.flatMap((bundle) => bundle.outputFiles),
  {
    path: join(dist, 'bundled-licences.txt'),
    text: licencesOf(...[...bundles, explorer].map(({ metafile }) => metafile)),
  },
];
const current = new Set(outputFiles.map((file) => file.path));
for (const path of filesUnder(dist, /(?<!\.d)\.\w+$/)) if (!current.has(path)) rmSync(path);
for (const { path, text } of outputFiles) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) continue;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}
