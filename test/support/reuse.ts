// Runs before each test file, and spares it two costs that it is not about: starting threads, and stretching a password.
import { afterAll, expect } from 'vitest';
import { loadAddonPart } from '../../src/support/addon.js';
import { toHex } from '../../src/support/bytes.js';
import { handThreadsOn } from '../../src/support/spare-threads.js';

type Derive = (key: Uint8Array, initialHash: Uint8Array, ...cost: number[]) => boolean;

/** The initial hash covers password, salt and cost, so a key that is recalled is the one that Argon2id gave for them. */
function rememberPasswordKeys() {
  const addon = loadAddonPart('argon2id') as { derive: Derive; knownKeys?: Map<string, Uint8Array> } | undefined;
  if (!addon) return;
  const { derive } = addon;
  // The addon outlives this module, which loads again for each test file.
  const known = (addon.knownKeys ??= new Map());
  addon.derive = (key, initialHash, ...cost) => {
    const question = `${toHex(initialHash)} ${cost}`;
    if (!known.has(question)) {
      if (!derive(key, initialHash, ...cost)) return false;
      known.set(question, key.slice());
    }
    key.set(known.get(question));
    return true;
  };
  afterAll(() => void (addon.derive = derive));
}

const TESTS_ARGON2 = /\/test\/(crypto|native|randomx)\//;
/** These watch threads start, or kill them. */
const WATCHES_THREADS = /\/test\/((faults|crypto|native|randomx)\/|chain\/(writer|proof-verifier))/;

const path = (expect.getState().testPath ?? '').replaceAll('\\', '/');
if (!TESTS_ARGON2.test(path)) rememberPasswordKeys();
if (!WATCHES_THREADS.test(path)) {
  handThreadsOn(true);
  afterAll(() => handThreadsOn(false));
}
