// Bundles src/p2p/link/libp2p.ts, which says why.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { root } from './npm.js';

export const LIBP2P_MODULE = join(root, 'src', 'p2p', 'link', 'libp2p.ts');

const { dependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
/** Left outside, these would load a second copy of much that is in the bundle, file by file. */
const OWN_FAMILY = /^@(libp2p|multiformats)\//;

/** Gives the files to write, and the metafile that lists what went in. */
export function bundleLibp2p(dist) {
  return build({
    absWorkingDir: root,
    entryPoints: [LIBP2P_MODULE],
    outbase: root,
    outdir: dist,
    bundle: true,
    external: Object.keys(dependencies).filter((name) => !OWN_FAMILY.test(name)),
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
}
