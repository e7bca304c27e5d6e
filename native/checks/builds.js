// Other builds of the addon's sources, for checking them. Linux with GCC.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const native = fileURLToPath(new URL('..', import.meta.url));
const compiler =
  (name) =>
  (...args) =>
    promisify(execFile)(name, args, { cwd: native });
export const ARM64_GCC = 'aarch64-linux-gnu-gcc';
export const [gcc, arm64Gcc] = ['gcc', ARM64_GCC].map(compiler);
const NODE_API = ['-DNAPI_VERSION=8', `-I${join(dirname(dirname(process.execPath)), 'include', 'node')}`];
const SANITISERS = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
// Without optimisation, forced inlining only multiplies the code that is to be compiled.
const UNOPTIMISED = ['-O0', '-Dalways_inline=unused'];

/** Leaves out the lists that the part's gypi file keeps for other processors. */
export const sourcesOf = (part, arch = process.arch) =>
  readFileSync(join(native, part, `${part}.gypi`), 'utf8')
    .replace(/"target_arch=='(\w+)'",\s*\{[^}]*\}/g, (list, listArch) => (listArch === arch ? list : ''))
    .match(/\w+\.c\b/g)
    .map((name) => join(part, name));

const addonSources = (arch) => [
  'addon.c',
  'mapped_pages.c',
  ...['group', 'randomx'].flatMap((part) => sourcesOf(part, arch)),
];
const groupSources = () => sourcesOf('group').filter((source) => !source.includes('binding'));

/** What the addon's own build made of a source. */
export const objectOf = (source) => join('build/Release/obj.target/coincync', source.replace(/c$/, 'o'));

export async function build(cc, directory, sources, flagsOf, linkFlags = []) {
  const folder = mkdtempSync(join(directory, 'build-'));
  const objects = sources.map((_, i) => join(folder, `${i}.o`));
  const left = sources.entries();
  const compileSome = async () => {
    for (const [i, source] of left) await cc('-c', '-std=gnu11', '-fPIC', ...flagsOf(source), source, '-o', objects[i]);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, compileSome));
  await cc(...linkFlags, ...objects, '-o', join(folder, 'built'));
  return join(folder, 'built');
}

/** It runs the addon's own machine code. valgrind knows no AVX-512, so the emulated path stands in for that one. */
export function buildConstantTimeDriver(directory) {
  return build(gcc, directory, ['checks/constant_time.c'], () => ['-O3'], groupSources().map(objectOf));
}

/** A program for qemu-aarch64, optimised as the addon is unless `flags` are given. */
export function buildArm64Driver(directory, flags = ['-O3']) {
  return build(arm64Gcc, directory, ['checks/group_driver.c', ...groupSources()], () => flags, ['-static']);
}

/** The whole addon for ARM64, unoptimised. It fails on any warning. */
export function buildArm64Addon(directory) {
  const flags = [...UNOPTIMISED, ...NODE_API, '-Wall', '-Wextra', '-Werror', '-fvisibility=hidden'];
  return build(arm64Gcc, directory, addonSources('arm64'), () => flags, ['-shared']);
}

/** The environment in which Node loads a build of `sources` under ASan and UBSan in place of the addon. */
export async function sanitisedEnvironment(directory, sources = addonSources()) {
  const flags = [...UNOPTIMISED, '-g1', '-fvisibility=hidden', ...NODE_API, ...SANITISERS];
  return {
    ...process.env,
    COINCYNC_SANITISED_ADDON: await build(gcc, directory, sources, () => flags, ['-shared', ...SANITISERS]),
    LD_PRELOAD: (await gcc('-print-file-name=libasan.so')).stdout.trim(),
    // Node does not free everything before it exits.
    ASAN_OPTIONS: 'detect_leaks=0',
    NODE_OPTIONS: `--import=${new URL('swap-addon.js', import.meta.url)}`,
  };
}
