import { Flags } from '@oclif/core';
import { availableParallelism } from 'node:os';
import type { Logger } from '../../src/support/logger.js';
import { plural } from '../../src/support/text.js';
import { integerFlag } from '../flags.js';

const MAX_THREADS = 1024;

export const hashingFlags = {
  threads: integerFlag({
    description: 'How many threads hash: one for each core unless given',
    min: 1,
    max: MAX_THREADS,
  }),
  mode: Flags.option({
    options: ['fast', 'light'] as const,
    default: 'fast',
    description:
      'Fast needs about 2.5 GiB of memory, and takes twice that if it is free; light needs 0.4 GiB and is several times slower',
  })(),
};

export function threadCount(flags: { threads?: number | undefined }, logger: Logger): number {
  const cores = availableParallelism();
  const threads = flags.threads ?? Math.min(cores, MAX_THREADS);
  if (threads > cores)
    logger.warn(`This machine has ${plural(cores, 'core')}; more threads than that add no speed.`, {
      event: 'miner.threads_over_cores',
      threads,
      cores,
    });
  return threads;
}
