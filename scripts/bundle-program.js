// Bundles the compiled binary and each kind of thread, so that they start from a few files and not from a thousand.
// src/support/bundles.ts loads them.
import { readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { build } from 'esbuild';
import { root } from './npm.js';

const dist = join(root, 'dist');
const folder = join(dist, 'bundled');
const LIBP2P = 'src/p2p/link/libp2p.js';
const THREAD = /^src\/(.*[/-]worker)\.js$/;

/** Large, and needed by few commands, so each is a bundle of its own. */
const SERVER_PACKAGES = ['fastify', '@fastify/cors', '@fastify/rate-limit', '@fastify/websocket', 'prom-client'];
/** They find files beside themselves, must share one copy with Ink, or are seldom loaded. */
const LEFT_OUTSIDE = ['lmdb', 'piscina', 'ink', 'react', 'selfsigned', 'socks', 'hash-wasm'];
/** Loaded before the bytecode is saved, as are all commands. */
const MUCH_USED = ['node/node', 'node/rest/server', 'wallet/wallet', 'wallet/sending/payments', 'api/node-client'];

const nameOf = (path) => relative(dist, path).replaceAll('\\', '/');
const literal = JSON.stringify;
const requiring = (name) => `require(${literal(`./${name}`)})`;

/** A bundle is a script, in which no module can wait at its top level or import an ES module. */
function asScript(name, text) {
  if (name === 'src/crypto/backend.js') return text.replace(/\b(async|await) /g, '').replace('import(', 'require(');
  return text
    .replaceAll('import("ink")', 'importPackage("ink")')
    .replace(/import\("[./]+\/tui\/[^"]+"\)/g, 'importPackage("ink").then(() => $&)');
}

const linking = {
  name: 'linking',
  setup(bundler) {
    bundler.onLoad({ filter: /dist.(cli|commands|src.crypto.backend)\b.*\.js$/ }, ({ path }) =>
      nameOf(path).startsWith('..') ? undefined : { contents: asScript(nameOf(path), readFileSync(path, 'utf8')) },
    );
    bundler.onResolve({ filter: /\/libp2p\.js$/ }, ({ path, resolveDir, importer }) =>
      importer !== '<stdin>' && nameOf(resolve(resolveDir, path)) === LIBP2P
        ? { path: 'bundle:libp2p', external: true }
        : undefined,
    );
    bundler.onResolve({ filter: new RegExp(`^(${SERVER_PACKAGES.join('|')})$`) }, ({ path, importer }) =>
      importer.includes('node_modules') || importer === '<stdin>' ? undefined : { path, namespace: 'server' },
    );
    // Fastify's, and without a licence text that could go with a copy. It is taken from beside the installed Fastify.
    bundler.onResolve({ filter: /^abstract-logging$/ }, ({ path }) => ({ path, namespace: 'beside-fastify' }));
    bundler.onLoad({ filter: /./, namespace: 'beside-fastify' }, ({ path }) => ({
      contents: `const { createRequire } = require("node:module");
      module.exports = createRequire(createRequire(bundleUrl).resolve("fastify"))(${literal(path)});`,
    }));
    bundler.onLoad({ filter: /./, namespace: 'server' }, ({ path }) => ({
      contents: `module.exports = require("bundle:servers").packages[${literal(path)}]();`,
    }));
  },
};

const COMMON_JS = { absWorkingDir: root, format: 'cjs', platform: 'node', target: 'node20', write: false };

/** `contents` exports `warmUp`, which runs the code whose bytecode is worth keeping. */
function bundle(name, contents) {
  return build({
    ...COMMON_JS,
    stdin: { contents, resolveDir: dist },
    outfile: join(folder, `${name}.cjs`),
    bundle: true,
    external: [...LEFT_OUTSIDE, 'bundle:*'],
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'bundleUrl' },
    banner: { js: '(function (module, require, importPackage, bundleUrl) {"use strict";' },
    footer: { js: '})' },
    plugins: [linking],
    preserveSymlinks: true,
    legalComments: 'none',
    metafile: true,
  });
}

function bundleBinary(modules) {
  const commands = modules
    .filter((name) => name.startsWith('commands/'))
    .map((name) => `${literal(name.slice('commands/'.length, -3).replaceAll('/', ':'))}: () => ${requiring(name)}`);
  return bundle(
    'program',
    `const commands = { ${commands.join(',\n')} };
    export const main = (argv) => ${requiring('cli/main.js')}.main(argv, (id) => commands[id]().default);
    export async function warmUp() {
      await main(['node', 'print-genesis-hash']);
      for (const load of Object.values(commands)) load();
      ${MUCH_USED.map((name) => requiring(`src/${name}.js`)).join(';\n')}
    }`,
  );
}

const bundleServers = () =>
  bundle(
    'servers',
    `export const packages = { ${SERVER_PACKAGES.map((name) => `${literal(name)}: () => require(${literal(name)})`)} };
    export async function warmUp() {
      for (const load of Object.values(packages)) load();
      await packages.fastify()().post('/', async () => ({})).ready();
    }`,
  );

/** The bundle, and the small file that a thread starts from. A thread's own module runs as it loads, so it is not warmed. */
async function bundleThread(module) {
  const name = THREAD.exec(module)[1].replaceAll('/', '-');
  const imports = readFileSync(join(dist, module), 'utf8').match(/(?<=\bfrom ")\.[^"]+/g) ?? [];
  const { outputFiles, metafile } = await bundle(
    name,
    `export const start = () => ${requiring(module)};
    export function warmUp() { ${imports.map((path) => requiring(nameOf(join(dist, dirname(module), path)))).join(';')} }`,
  );
  const text = `const { Bundles } = require('../loader/bundles.cjs');
module.exports = new Bundles(require('node:path').dirname(__dirname)).load(${literal(name)}).exports.start();\n`;
  return { outputFiles: [...outputFiles, { path: join(folder, 'threads', `${name}.cjs`), text }], metafile };
}

/** From the compiled files at these paths, which must be on disk. Gives the files to write, and what went into them. */
export function bundleProgram(paths) {
  const modules = paths.map(nameOf).sort();
  return Promise.all([
    build({
      ...COMMON_JS,
      entryPoints: [join(dist, 'src', 'support', 'bundles.js')],
      outfile: join(folder, 'loader', 'bundles.cjs'),
      metafile: true,
    }),
    bundleBinary(modules),
    bundleServers(),
    bundle('libp2p', `export * from ${literal(`./${LIBP2P}`)}; export function warmUp() {}`),
    ...modules.filter((name) => THREAD.test(name)).map(bundleThread),
  ]);
}
