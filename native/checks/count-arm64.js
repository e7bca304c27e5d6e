// Counts the ARM64 instructions that our RandomX and librandomx's run for the same work, from qemu's trace.
// Usage: node native/checks/count-arm64.js ROOT, where Debian's arm64 librandomx0, librandomx-dev and libstdc++6 are unpacked.
import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { superscalarPrograms } from '../../dist/src/randomx/superscalar.js';
import { arm64Gcc, build } from './builds.js';
import { buildArm64Engine } from './randomx-builds.js';

const DRIVER = 'checks/randomx_count.c';
const WORK = [
  ['Hash, fast mode', 'fast', 4, 'aes'],
  ['Hash, fast mode, no AES instructions', 'fast', 2, 'no-aes'],
  ['Hash, light mode', 'light', 2, 'aes'],
  ['Dataset item', 'items', 2 ** 15, 'aes'],
];

/** qemu lists each block of instructions when it translates it, and names the block each time that it runs. */
async function count(program, args, libraries) {
  const options = ['-L', '/usr/aarch64-linux-gnu', '-E', `LD_LIBRARY_PATH=${libraries}`, '-d', 'in_asm,exec,nochain'];
  const qemu = spawn('qemu-aarch64', [...options, program, ...args]);
  const result = text(qemu.stdout);
  const sizes = new Map();
  let [listed, total] = [0, 0];
  for await (const line of createInterface({ input: qemu.stderr })) {
    if (line.startsWith('0x')) listed++;
    if (!line.startsWith('Trace')) continue;
    const block = line.slice(0, line.indexOf('['));
    if (listed > 0) sizes.set(block, listed);
    listed = 0;
    total += sizes.get(block);
  }
  return { total, result: await result };
}

if (process.argv.length !== 3) throw new Error('Name the folder in which the arm64 packages are unpacked.');
const root = resolve(process.argv[2]);
const libraries = join(root, 'usr/lib/aarch64-linux-gnu');
const directory = mkdtempSync(join(tmpdir(), 'coincync-count-'));
try {
  const programs = join(directory, 'programs');
  writeFileSync(programs, superscalarPrograms(Buffer.from('count')));
  const peerFlags = ['-O2', '-DPEER', `-I${join(root, 'usr/include')}`];
  const linkFlags = ['-rdynamic', `-Wl,--no-as-needed,-rpath-link=${libraries}`, join(libraries, 'librandomx.so')];
  const engines = [
    await buildArm64Engine(directory, '-O3', DRIVER),
    await build(arm64Gcc, directory, [DRIVER], () => peerFlags, linkFlags),
  ];
  for (const [name, mode, amount, aes] of WORK) {
    // A run of no work shows what starting costs.
    const measure = async (engine) => {
      const [start, whole] = await Promise.all(
        [0, amount].map((n) => count(engine, [mode, n, aes, programs], libraries)),
      );
      return { each: Math.round((whole.total - start.total) / amount), result: whole.result };
    };
    const [ours, peer] = [await measure(engines[0]), await measure(engines[1])];
    if (!ours.result || ours.result !== peer.result) throw new Error(`${name}: the two engines' results differ.`);
    console.log(`${name}: ours ${ours.each}, librandomx ${peer.each}, ratio ${(ours.each / peer.each).toFixed(2)}`);
  }
} finally {
  rmSync(directory, { recursive: true, force: true });
}
