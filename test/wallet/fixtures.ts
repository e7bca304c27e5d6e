import { join } from 'node:path';
import { NETWORKS } from '../../src/protocol/network.js';
import { systemClock } from '../../src/support/clock.js';
import { seededRandom } from '../support/seeded-random.js';
import { tempDir } from '../support/temp.js';
import { jsonVectors } from '../support/vectors.js';

export const network = NETWORKS.regtest;
export const { miner, payee } = jsonVectors('regtest.json').wallets;
export const password = 'correct horse';

let made = 0;

/** A name in an empty directory. */
export const freshPath = (name = 'test.wallet') => join(tempDir(), name);

export const freshOptions = () => ({
  path: freshPath(),
  network,
  password,
  clock: systemClock,
  random: seededRandom(`wallet ${made++}`),
});
