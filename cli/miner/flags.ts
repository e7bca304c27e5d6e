import { Flags } from '@oclif/core';
import { planThreads, type Seat } from '../../src/mining/hardware/thread-plan.js';
import { readTopology } from '../../src/mining/hardware/topology.js';
import type { Logger } from '../../src/support/logger.js';
import { plural } from '../../src/support/text.js';
import { integerFlag } from '../flags.js';

const MAX_THREADS = 1024;

export const hashingFlags = {
  threads: integerFlag({
    description: 'How many threads hash: unless given, one for each core that has 2 MiB of cache to itself',
    min: 1,
    max: MAX_THREADS,
  }),
  pin: Flags.boolean({
    description: 'Keep each thread on one processor, for as long as no other program wants it',
    default: true,
    allowNo: true,
  }),
  mode: Flags.option({
    options: ['fast', 'light'] as const,
    default: 'fast',
    description:
      'Fast needs about 2.5 GiB of memory, and takes twice that if it is free; light needs 0.4 GiB and is several times slower',
  })(),
};

export function chooseThreads(
  flags: { threads?: number | undefined; mode: string; pin: boolean },
  logger: Logger,
): { threads: number; seats: Seat[] } {
  const { mostThreads: cores, cachedThreads, seats } = planThreads(readTopology());
  // Light mode spends its time making dataset items, so a scratchpad that misses the cache costs it little.
  const threads = flags.threads ?? Math.min(flags.mode === 'fast' ? cachedThreads : cores, MAX_THREADS);
  if (threads > cores)
    logger.warn(`This machine has ${plural(cores, 'core')}; more threads than that add no speed.`, {
      event: 'miner.threads_over_cores',
      threads,
      cores,
    });
  return { threads, seats: flags.pin ? seats : [] };
}
