// Every command loads these packages, which come as some 200 small files. As two files they load in under half the time.
import { createRequire } from 'node:module';
import { dirname, join, relative } from 'node:path';
import { build } from 'esbuild';
import { root } from './npm.js';

const BUNDLES = { zod: 'zod', '@oclif/core': 'oclif' };
/** What CommonJS gives a module, and an ES module lacks. */
const COMMON_JS_NAMES = `import { createRequire as createRequireHere } from 'node:module';
import { fileURLToPath as pathOfUrl } from 'node:url';
const require = createRequireHere(import.meta.url), __dirname = pathOfUrl(new URL('.', import.meta.url));`;

/** The file that stands in for each package, by the package's name. */
export const STARTUP_BUNDLES = Object.fromEntries(
  Object.entries(BUNDLES).map(([name, file]) => [name, join(root, 'dist', 'bundled', `${file}.js`)]),
);

/** CoinCync speaks English, and the other languages are half of zod. */
const englishOnly = {
  name: 'english-only',
  setup: (bundler) =>
    bundler.onLoad({ filter: /zod.v4.locales.index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js'",
    })),
};

function bundle(name, contents, options) {
  return build({
    absWorkingDir: root,
    stdin: { contents, resolveDir: root },
    outfile: STARTUP_BUNDLES[name],
    bundle: true,
    preserveSymlinks: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    metafile: true,
    write: false,
    ...options,
  });
}

/** Gives esbuild's result for each: the file to write, and the metafile that lists what went in. */
export function bundleStartupPackages() {
  const oclifNames = Object.keys(createRequire(import.meta.url)('@oclif/core'));
  return Promise.all([
    bundle('zod', "export * from 'zod'", { plugins: [englishOnly] }),
    bundle('@oclif/core', `export { ${oclifNames.join(', ')} } from '@oclif/core'`, {
      // oclif knows a command and an error by its class's name.
      keepNames: true,
      banner: { js: COMMON_JS_NAMES },
      // oclif needs these only to run commands that are not compiled, and to check Node's version for itself.
      external: ['typescript', 'semver'],
    }),
  ]);
}

/** A compiled module, with its imports of those packages turned to the bundles. */
export function usingStartupBundles({ path, text }) {
  const turned = text.replace(/(?<=\bfrom "|\bimport\(")[^"]+/g, (name) =>
    Object.hasOwn(STARTUP_BUNDLES, name) ? relative(dirname(path), STARTUP_BUNDLES[name]).replaceAll('\\', '/') : name,
  );
  return { path, text: turned };
}
