import { BLOCK_SECONDS } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { systemClock, unixSeconds } from '../support/clock.js';
import { UsageError } from '../support/errors.js';
import { FieldFault, networkOfFields } from './network-fields.js';

/** Mainnet's. */
export const DEFAULT_LEAST_DIFFICULTY = 100_000n;

/** Each option is the field of the network file that has its name. */
export interface NewNetworkOptions {
  name: string;
  prefix: string;
  message: string;
  /** In Unix seconds: now, unless given. */
  genesisTime?: number | undefined;
  /** 100,000 unless given. */
  leastDifficulty?: bigint | undefined;
  /** CIP-005 (Spark) and CIP-006 (cut-through) unless given. */
  active?: readonly string[] | undefined;
  peers?: readonly string[] | undefined;
  ports?: Partial<Network['ports']> | undefined;
  bootstrapKey?: string | undefined;
  checkpoints?: Readonly<Record<number, string>> | undefined;
}

/** Blocks come on time at half this hash rate, so the chain keeps its pace when half of the miners leave. */
export const leastDifficultyFor = (hashesPerSecond: number): bigint =>
  (BigInt(hashesPerSecond) * BigInt(BLOCK_SECONDS)) / 2n;

export function createNetwork(options: NewNetworkOptions): Network {
  try {
    return networkOfFields({
      ...options,
      genesis_time: options.genesisTime ?? unixSeconds(systemClock),
      least_difficulty: options.leastDifficulty ?? DEFAULT_LEAST_DIFFICULTY,
      active: options.active ?? ['CIP-005', 'CIP-006'],
      bootstrap_key: options.bootstrapKey,
    });
  } catch (error) {
    if (!(error instanceof FieldFault)) throw error;
    throw new UsageError(`The network's "${error.field}" ${error.message.replace(/(?<![.?])$/, '.')}`);
  }
}
