// Where `miner run` gets its jobs: a node, or a pool.
import { Flags } from '@oclif/core';
import type { JobSource } from '../../src/mining/job.js';
import { splitLogin } from '../../src/mining/login-text.js';
import type { PoolAccount } from '../../src/mining/pool-client/pool-link.js';
import { parsePoolUrl, poolName } from '../../src/mining/pool-client/pool-url.js';
import type { Network } from '../../src/protocol/network.js';
import { isLoopback } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';
import { readTextFile } from '../../src/support/files.js';
import type { Logger } from '../../src/support/logger.js';
import { isOnion } from '../../src/support/proxy.js';
import { secureRandom } from '../../src/support/random.js';
import { plural, printable, visibleOf } from '../../src/support/text.js';
import { inputFlag } from '../file-flags.js';
import { nodeClientFor, type NodeFlags } from '../flags.js';

/** Time enough for a server that was started in the same breath, yet a script with a wrong URL does not hang. */
const SCRIPT_FIRST_CONTACT_MS = 10_000;
const MAX_PASSWORD_FILE_BYTES = 1024;
const REPEATED = { multiple: true, multipleNonGreedy: true } as const;

export const poolFlags = {
  pool: Flags.string({
    description:
      'Mine for a Stratum server, not a node: host:port, stratum+tcp://…, or with TLS stratum+ssl://…. Repeat it for failover pools',
    helpValue: '<url>',
    ...REPEATED,
    delimiter: ',',
    exclusive: ['signal'],
  }),
  'pool-fingerprint': Flags.string({
    description:
      'Trust only the pool\'s certificate with this SHA-256, as a self-signed one needs. Once for all pools, or once for each, with "none" for no pin',
    helpValue: '<hex>',
    ...REPEATED,
    delimiter: ',',
    dependsOn: ['pool'],
  }),
  'pool-password-file': inputFlag({
    description:
      "A file that holds the pool's password: once for all pools, or once for each. COINCYNC_MINER_POOL_PASSWORD also gives it",
    ...REPEATED,
    dependsOn: ['pool'],
  }),
  'rig-id': Flags.string({
    description: "This machine's name in the pool's statistics",
    helpValue: '<name>',
    dependsOn: ['pool'],
  }),
};

interface WorkFlags extends NodeFlags {
  address: string;
  blocks?: number | undefined;
  pool?: string[] | undefined;
  'pool-fingerprint'?: string[] | undefined;
  'pool-password-file'?: string[] | undefined;
  'rig-id'?: string | undefined;
}

export interface Work {
  source: JobSource;
  /** For the dashboard's heading. */
  name: string;
  isPool: boolean;
  /** The address that is paid, and the name that the pool knows this machine by, or ''. Both are safe to show. */
  payee: string;
  rig: string;
  close: () => void;
}

async function poolPassword(file: string | undefined): Promise<string | undefined> {
  if (file === undefined) return process.env.COINCYNC_MINER_POOL_PASSWORD?.trim() || undefined;
  const password = (await readTextFile(file, MAX_PASSWORD_FILE_BYTES)).trim();
  if (password !== '' && !password.includes('\n')) return password;
  throw new UsageError(`${file} must hold the pool's password on one line, and nothing else.`);
}

/** A flag that is given once holds for every pool. */
function forEachPool<Value>(flag: string, given: readonly Value[], pools: number): (Value | undefined)[] {
  if (given.length <= 1) return Array.from({ length: pools }, () => given.at(0));
  if (given.length === pools) return [...given];
  throw new UsageError(
    `--${flag} is given ${given.length} times, for ${plural(pools, 'pool')}. Give it once, or once for each pool.`,
  );
}

async function poolAccounts(urls: readonly string[], flags: WorkFlags): Promise<PoolAccount[]> {
  const fingerprints = forEachPool('pool-fingerprint', flags['pool-fingerprint'] ?? [], urls.length);
  const pools = urls.map((url, i) => {
    const fingerprint = fingerprints[i];
    return parsePoolUrl(url, fingerprint?.trim().toLowerCase() === 'none' ? undefined : fingerprint);
  });
  const read = await Promise.all((flags['pool-password-file'] ?? [undefined]).map(poolPassword));
  const passwords = forEachPool('pool-password-file', read, urls.length);
  return pools.map((pool, i) => ({ pool, password: passwords[i] }));
}

export async function openWork(network: Network, flags: WorkFlags, signalBits: number, logger: Logger): Promise<Work> {
  const { address, proxy } = flags;
  const login = splitLogin(address);
  const payee = visibleOf(login.address).trim();
  const firstContactMs = flags.blocks === undefined ? undefined : SCRIPT_FIRST_CONTACT_MS;
  if (flags.pool === undefined) {
    const { NodeSource } = await import('../../src/mining/miner/node-source.js');
    const client = await nodeClientFor(network, flags);
    const source = new NodeSource({ client, address: login.address, signalBits, firstContactMs, logger });
    if (login.worker !== '' || login.difficulty !== undefined)
      logger.warn('Only a pool takes a name or a difficulty after the address, so that part is ignored.', {
        event: 'miner.login_ignored',
      });
    return { source, name: 'solo', isPool: false, payee, rig: '', close: () => client.close() };
  }
  // COINCYNC_NODE may be set for other commands.
  if (flags.node !== process.env.COINCYNC_NODE && flags.node !== undefined) {
    throw new UsageError('--pool and --node both name where jobs come from. Give one of them.');
  }
  const { PoolSource } = await import('../../src/mining/pool-client/pool-source.js');
  const accounts = await poolAccounts(flags.pool, flags);
  const [first, ...failovers] = accounts;
  const rigId = flags['rig-id']?.trim() || undefined;
  const random = secureRandom;
  const source = new PoolSource({
    ...first,
    failovers,
    network,
    address,
    rigId,
    proxy,
    firstContactMs,
    random,
    logger,
  });
  for (const { pool } of accounts) {
    if (pool.isTls || isLoopback(pool.host) || isOnion(pool.host)) continue;
    logger.warn(
      `Without TLS, anyone on the way to ${poolName(pool)} can read or replace your login. Prefer stratum+ssl://.`,
      {
        event: 'miner.pool_unencrypted',
      },
    );
  }
  const rig = printable(login.worker || (rigId ?? ''));
  return { source, name: poolName(first.pool), isPool: true, payee, rig, close: () => undefined };
}
