import { STRATUM_DEFAULTS as DEFAULTS } from '../../src/mining/stratum/settings.js';
import { signalFlag } from '../cip-flags.js';
import { endpointFlag, integerFlag, secondsFlag } from '../flags.js';

const difficulty = { min: 1, max: 2 ** 48 };

/** Shared by `stratum start` and `pool start`. */
export const stratumFlags = {
  bind: endpointFlag({
    description: `Where miners connect: 127.0.0.1:${DEFAULTS.port} unless given. Beyond loopback it needs an acknowledgement, a password and TLS`,
  }),
  difficulty: integerFlag({
    description: `A new worker's share difficulty: ${DEFAULTS.difficulty} unless given`,
    ...difficulty,
  }),
  'min-difficulty': integerFlag({
    description: `The least share difficulty: ${DEFAULTS.minDifficulty} unless given`,
    ...difficulty,
  }),
  'share-seconds': secondsFlag({
    description: `The time aimed at between a worker's shares: ${DEFAULTS.shareSeconds} unless given`,
    min: 1,
    max: 300,
  }),
  threads: integerFlag({
    description: `Threads that check shares: ${DEFAULTS.threads} unless given`,
    min: 1,
    max: 256,
  }),
  'max-connections': integerFlag({
    description: `Connections in all: ${DEFAULTS.maxConnections} unless given`,
    min: 1,
    max: 65_536,
  }),
  'max-per-address': integerFlag({
    description: `Connections from one IP address: ${DEFAULTS.maxPerAddress} unless given`,
    min: 1,
    max: 65_536,
  }),
  signal: signalFlag,
};
