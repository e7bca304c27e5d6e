// Builds the addon's sources, as binding.gyp lists them, with the fuzz targets into one libFuzzer program.
import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { root } from '../../../scripts/npm.js';

const native = join(root, 'native');
const targets = join(native, 'checks', 'fuzz');
const clang = async (...args) => (await promisify(execFile)('clang', args, { maxBuffer: Infinity })).stdout;
const SANITISERS = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
const COMMON = [
  ...['-std=gnu11', '-O1', '-gline-tables-only', '-Wno-psabi', ...SANITISERS],
  ...['-DNAPI_VERSION=8', `-I${join(dirname(dirname(process.execPath)), 'include', 'node')}`],
];
// Forced inlining only multiplies the code that is to be compiled.
const ADDON = ['-fsanitize=fuzzer-no-link', '-fprofile-instr-generate', '-fcoverage-mapping', '-Dalways_inline=unused'];

function holds(condition) {
  const [, arch] = /^target_arch=='(\w+)'$/.exec(condition) ?? [];
  if (!arch) throw new Error(`${import.meta.url} does not know the condition "${condition}".`);
  return arch === process.arch;
}

function sourcesIn(gyp, folder) {
  return [
    ...(gyp.sources ?? []).map((name) => join(folder, name)),
    ...(gyp.targets ?? []).flatMap((target) => sourcesIn(target, folder)),
    ...(gyp.conditions ?? []).flatMap(([test, yes, no = {}]) => sourcesIn(holds(test) ? yes : no, folder)),
    ...(gyp.includes ?? []).flatMap((name) => sourcesOf(join(folder, name))),
  ];
}

const sourcesOf = (file) => sourcesIn(JSON.parse(readFileSync(file, 'utf8')), dirname(file));

function flagsFor(source) {
  if (source.startsWith(targets)) return COMMON;
  // Comparisons guide the fuzzer past the checks of arguments. In arithmetic they only cost time.
  const checksArguments = readFileSync(source, 'utf8').includes('napi_');
  return [...COMMON, ...ADDON, ...(checksArguments ? [] : ['-fno-sanitize-coverage=trace-cmp'])];
}

/** Compiles only what has changed. Gives the program's path. */
export async function buildFuzzer(folder) {
  mkdirSync(join(folder, 'objects'), { recursive: true });
  const own = readdirSync(targets).filter((name) => name.endsWith('.c'));
  const left = [...sourcesOf(join(native, 'binding.gyp')), ...own.map((name) => join(targets, name))].values();
  const objects = [];
  const compileSome = async () => {
    for (const source of left) {
      const flags = flagsFor(source);
      const digest = createHash('sha256').update(flags.join() + (await clang('-E', ...flags, source)));
      const object = join(folder, 'objects', `${digest.digest('hex')}.o`);
      if (!existsSync(object)) await clang('-c', ...flags, source, '-o', object);
      objects.push(object);
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, compileSome));
  const program = join(folder, 'fuzzer');
  const linking = [...SANITISERS, '-fsanitize=fuzzer', '-fprofile-instr-generate', '-Wl,--wrap=rx_argon2_fill'];
  await clang(...linking, ...objects.sort(), '-o', program);
  return program;
}
