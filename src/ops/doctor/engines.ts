import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { buildCache } from '../../randomx/memory.js';
import { engine } from '../../randomx/select-engine.js';
import { Vm } from '../../randomx/vm.js';
import type { AddonPart } from '../../support/addon.js';
import { toHex, utf8 } from '../../support/bytes.js';
import { messageOf } from '../../support/errors.js';
import { slowdownOf } from '../../support/slowdown.js';
import { type Finding, found, passed } from './finding.js';
import { LEAST_MEMORY_BYTES } from './resources.js';

/** The first test vector of RandomX. */
const KNOWN = {
  key: 'test key 000',
  input: 'This is a test',
  hash: '639183aae1bf4c9a35884cb46b09cad9175f04efd7684e7262a0ac1c2f0b4e3f',
};
const HUGE_PAGE_SETTING = 'sys/kernel/mm/transparent_hugepage/enabled';

function speedOf(part: AddonPart, whenNative: string): Finding {
  const slowdown = slowdownOf(part);
  return slowdown ? found(part, 'warning', slowdown.message, slowdown.fix) : passed(part, whenNative);
}

/** Hashes a known input. `gotHugePages` is of the cache that this took, if one was built. */
export async function checkRandomX(
  freeBytes: number,
): Promise<{ finding: Finding; isNative?: boolean; gotHugePages?: boolean }> {
  try {
    const { name, isNative } = engine();
    if (freeBytes < LEAST_MEMORY_BYTES) {
      const message = `The ${name} loads, but too little memory is free to try it.`;
      return { finding: found('randomx', 'unknown', message, 'Free some memory and check again.'), isNative };
    }
    const cache = await buildCache(utf8(KNOWN.key));
    const gotHugePages = engine().hasHugePages(cache);
    const vm = new Vm(cache);
    engine().release(cache);
    const hash = toHex(vm.hash(utf8(KNOWN.input)));
    vm.close();
    const finding =
      hash === KNOWN.hash
        ? speedOf('randomx', `The ${name} hashes a test vector correctly.`)
        : found('randomx', 'problem', `The ${name} gives a wrong hash.`, 'Undo any overclock, and test the memory.');
    return { finding, isNative, gotHugePages };
  } catch (error) {
    const fix = 'Unset the COINCYNC_RANDOMX variables, and let Node use WebAssembly and memory freely.';
    return { finding: found('randomx', 'problem', messageOf(error), fix) };
  }
}

export async function checkGroup(): Promise<Finding> {
  try {
    // Loading it is what fails when the setting is bad.
    const { group } = await import('../../crypto/backend.js');
    return speedOf('group', `Proofs are checked in native code, on the ${group.path} path.`);
  } catch (error) {
    return found('group', 'problem', messageOf(error), 'Unset COINCYNC_GROUP.');
  }
}

export async function checkHugePages(root: string, gotHugePages: boolean | undefined): Promise<Finding> {
  const check = 'huge-pages';
  if (gotHugePages) return passed(check, 'RandomX gets transparent huge pages.');
  if (slowdownOf('randomx')) {
    return found(
      check,
      'unknown',
      'RandomX in WebAssembly cannot ask for them.',
      'Check again with the native RandomX.',
    );
  }
  const setting = /\[(\w+)\]/.exec(await readFile(join(root, HUGE_PAGE_SETTING), 'utf8').catch(() => ''))?.[1];
  if (setting === undefined) {
    const message = 'This system shows no setting for transparent huge pages.';
    return found(check, 'unknown', message, 'For the best hash rate, mine on a Linux that has them.');
  }
  if (setting === 'never') {
    const fix = `echo madvise | sudo tee /${HUGE_PAGE_SETTING}`;
    return found(check, 'warning', 'Transparent huge pages are off, which slows mining.', fix);
  }
  if (gotHugePages === undefined) {
    return found(check, 'unknown', 'They are allowed, but RandomX did not run.', 'Mend RandomX and check again.');
  }
  const fix = 'echo 1 | sudo tee /proc/sys/vm/compact_memory';
  return found(check, 'warning', 'Huge pages are allowed, but RandomX got too few: memory may be fragmented.', fix);
}
