import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { seededRandom } from '../support/seeded-random.js';
import { jsonVectors } from '../support/vectors.js';

export const network = NETWORKS.regtest;
export const { miner, payee } = jsonVectors('regtest.json').wallets;
export const password = 'correct horse';

const directory = mkdtempSync(join(tmpdir(), 'coincync-wallet-'));
afterAll(() => rmSync(directory, { recursive: true, force: true }));
let made = 0;

/** A name in an empty directory. */
export const freshPath = (name = 'test.wallet') => join(mkdtempSync(join(directory, 'case-')), name);

export const freshOptions = () => ({
  path: freshPath(),
  network,
  password,
  clock: systemClock,
  random: seededRandom(`wallet ${made++}`),
});
