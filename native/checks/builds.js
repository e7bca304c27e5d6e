// Other builds of the addon's sources, for checking them. Linux with GCC.
import { execFile } from 'node:child_process';
import { mkdtempSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const native = fileURLToPath(new URL('..', import.meta.url));
const gcc = (...args) => promisify(execFile)('gcc', args, { cwd: native });
const SANITISERS = ['-fsanitize=address,undefined', '-fno-sanitize-recover=all'];

const sourcesOf = (part) =>
  readFileSync(join(native, part, `${part}.gypi`), 'utf8')
    .match(/\w+\.c\b/g)
    .map((name) => join(part, name));

async function build(directory, sources, flagsOf, linkFlags = []) {
  const folder = mkdtempSync(join(directory, 'build-'));
  const objects = sources.map((_, i) => join(folder, `${i}.o`));
  const left = sources.entries();
  const compileSome = async () => {
    for (const [i, source] of left)
      await gcc('-c', '-std=gnu11', '-fPIC', ...flagsOf(source), source, '-o', objects[i]);
  };
  await Promise.all(Array.from({ length: availableParallelism() }, compileSome));
  await gcc(...linkFlags, ...objects, '-o', join(folder, 'built'));
  return join(folder, 'built');
}

/** The plain path is optimised as in the addon. valgrind knows no AVX-512, so the lanes are emulated. */
export function buildConstantTimeDriver(directory) {
  const sources = ['checks/constant_time.c', ...sourcesOf('group').filter((source) => !source.includes('binding'))];
  const flagsOf = (source) => ['-DEMULATE_LANES', '-Wno-psabi', source.includes('lane_') ? '-Og' : '-O3'];
  return build(directory, sources, flagsOf);
}

/** The environment in which Node loads a build of `sources` under ASan and UBSan in place of the addon. */
export async function sanitisedEnvironment(
  directory,
  sources = ['addon.c', ...['group', 'randomx'].flatMap(sourcesOf)],
) {
  const headers = join(dirname(dirname(process.execPath)), 'include', 'node');
  const flags = ['-O0', '-g1', '-DNAPI_VERSION=8', '-fvisibility=hidden', `-I${headers}`, ...SANITISERS];
  return {
    ...process.env,
    COINCYNC_SANITISED_ADDON: await build(directory, sources, () => flags, ['-shared', ...SANITISERS]),
    LD_PRELOAD: (await gcc('-print-file-name=libasan.so')).stdout.trim(),
    // Node does not free everything before it exits.
    ASAN_OPTIONS: 'detect_leaks=0',
    NODE_OPTIONS: `--import=${new URL('swap-addon.js', import.meta.url)}`,
  };
}
