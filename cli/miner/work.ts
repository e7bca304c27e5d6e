// Where `miner run` gets its jobs: a node, or a pool.
import { Flags } from '@oclif/core';
import type { JobSource } from '../../src/mining/job.js';
import type { Network } from '../../src/protocol/network.js';
import { formatEndpoint, isLoopback } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';
import { readTextFile } from '../../src/support/files.js';
import type { Logger } from '../../src/support/logger.js';
import { isOnion } from '../../src/support/proxy.js';
import { secureRandom } from '../../src/support/random.js';
import { inputFlag } from '../file-flags.js';
import { nodeClientFor, type NodeFlags } from '../flags.js';

/** Time enough for a server that was started in the same breath, yet a script with a wrong URL does not hang. */
const SCRIPT_FIRST_CONTACT_MS = 10_000;
const MAX_PASSWORD_FILE_BYTES = 1024;

export const poolFlags = {
  pool: Flags.string({
    description: 'Mine for a Stratum server, not a node: host:port, stratum+tcp://…, or with TLS stratum+ssl://…',
    helpValue: '<url>',
    exclusive: ['signal'],
  }),
  'pool-fingerprint': Flags.string({
    description: "Trust only the pool's certificate with this SHA-256, as a self-signed one needs",
    helpValue: '<hex>',
    dependsOn: ['pool'],
  }),
  'pool-password-file': inputFlag({
    description: "A file that holds the pool's password. COINCYNC_MINER_POOL_PASSWORD also gives it",
    dependsOn: ['pool'],
  }),
};

interface WorkFlags extends NodeFlags {
  address: string;
  blocks?: number | undefined;
  pool?: string | undefined;
  'pool-fingerprint'?: string | undefined;
  'pool-password-file'?: string | undefined;
}

export interface Work {
  source: JobSource;
  /** For the dashboard's heading. */
  name: string;
  isPool: boolean;
  close: () => void;
}

async function poolPassword(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return process.env.COINCYNC_MINER_POOL_PASSWORD?.trim() || undefined;
  const password = (await readTextFile(file, MAX_PASSWORD_FILE_BYTES)).trim();
  if (password !== '' && !password.includes('\n')) return password;
  throw new UsageError(`${file} must hold the pool's password on one line, and nothing else.`);
}

export async function openWork(network: Network, flags: WorkFlags, signalBits: number, logger: Logger): Promise<Work> {
  const { address, proxy } = flags;
  const firstContactMs = flags.blocks === undefined ? undefined : SCRIPT_FIRST_CONTACT_MS;
  if (flags.pool === undefined) {
    const { NodeSource } = await import('../../src/mining/miner/node-source.js');
    const client = await nodeClientFor(network, flags);
    const source = new NodeSource({ client, address, signalBits, firstContactMs, logger });
    return { source, name: 'solo', isPool: false, close: () => client.close() };
  }
  // COINCYNC_NODE may be set for other commands.
  if (flags.node !== process.env.COINCYNC_NODE && flags.node !== undefined) {
    throw new UsageError('--pool and --node both name where jobs come from. Give one of them.');
  }
  const { PoolSource } = await import('../../src/mining/pool-client/pool-source.js');
  const { parsePoolUrl } = await import('../../src/mining/pool-client/pool-url.js');
  const pool = parsePoolUrl(flags.pool, flags['pool-fingerprint']);
  const password = await poolPassword(flags['pool-password-file']);
  const random = secureRandom;
  const source = new PoolSource({ pool, network, address, password, proxy, firstContactMs, random, logger });
  if (!pool.isTls && !isLoopback(pool.host) && !isOnion(pool.host)) {
    logger.warn('Without TLS, anyone on the way can read or replace your login. Prefer stratum+ssl://.', {
      event: 'miner.pool_unencrypted',
    });
  }
  return { source, name: `${formatEndpoint(pool)}${pool.isTls ? ' (TLS)' : ''}`, isPool: true, close: () => undefined };
}
