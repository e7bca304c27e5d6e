// Bundles src/p2p/link/libp2p.ts, which says why, and gathers the licences of what goes in.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './npm.js';

export const LIBP2P_MODULE = join(root, 'src', 'p2p', 'link', 'libp2p.ts');

const readText = (...path) => readFileSync(join(...path), 'utf8');

function licenceOf(folder) {
  const { name, version, license } = JSON.parse(readText(folder, 'package.json'));
  const files = readdirSync(folder).filter((file) => /^(licen[cs]e|notice)/i.test(file));
  return [`${name} ${version} (${license})`, ...files.map((file) => readText(folder, file).trim())].join('\n\n');
}

/** Gives the files to write. */
export async function bundleLibp2p(dist) {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: [LIBP2P_MODULE],
    outbase: root,
    outdir: dist,
    bundle: true,
    external: Object.keys(JSON.parse(readText(root, 'package.json')).dependencies),
    // Bundling renames classes whose names clash, and an error may be known by that name.
    keepNames: true,
    preserveSymlinks: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    charset: 'utf8',
    metafile: true,
    write: false,
  });
  const packages = Object.keys(metafile.inputs).flatMap(
    (path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? [],
  );
  const licences = [...new Set(packages)].sort().map((folder) => licenceOf(join(root, folder)));
  const text = `${licences.join(`\n\n${'-'.repeat(80)}\n\n`)}\n`;
  return [...outputFiles, { path: join(dist, 'bundled-licences.txt'), text }];
}
