import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { type ChainParams, chainParams } from '../consensus/header-state.js';
import { OPENING_CIPS } from '../consensus/totals.js';
import { removeUnfinishedCopy } from '../database/compact.js';
import { migrateDatabase } from '../database/migrate.js';
import { migrationLog } from '../database/migration-log.js';
import type { CipId } from '../protocol/cips.js';
import { type Network, networkFlag } from '../protocol/network.js';
import { difficultyOf } from '../protocol/pow.js';
import { chainFile } from '../storage/chain-format.js';
import { ChainStore, networkDirectory } from '../storage/chain-store.js';
import type { Clock } from '../support/clock.js';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { makePrivateDirectory } from '../support/files.js';
import { acquireLock } from '../support/lock.js';
import { type Logger, silentLogger } from '../support/logger.js';
import { Teardown } from '../support/teardown.js';
import { Chain } from './chain.js';
import { keepPruning, pruneBeforeStart, warnIfPruned } from './pruning.js';
import { requireCheckpoints } from './stored-checkpoints.js';

/** More threads gain little on a block, and each costs memory. */
export const DEFAULT_VERIFIER_THREADS: number = Math.min(availableParallelism(), 16);

export interface OpenChainOptions {
  dataDir: string;
  network: Network;
  clock: Clock;
  /** Regtest only. A chain that has a block 1 keeps the difficulty of that block. */
  fixedDifficulty?: bigint | undefined;
  /** Regtest only: the proposals that a new chain has from block 1. A chain with blocks must have them already. */
  activate?: readonly CipId[] | undefined;
  /** Cuts the proofs of old blocks, and gives their disk back. */
  prune?: boolean | undefined;
  threads?: number | undefined;
  logger?: Logger | undefined;
  /** Gives up an upgrade or the pruning of the database, which the next opening goes on with. */
  signal?: AbortSignal | undefined;
}

function paramsOf(store: ChainStore, { network, fixedDifficulty: chosen }: OpenChainOptions): ChainParams {
  const first = store.entryAt(1);
  const params = chainParams(network, first ? difficultyOf(first.header.target) : chosen);
  if (chosen !== undefined && chosen !== params.fixedDifficulty) {
    throw new CoinCyncError(
      `This regtest chain has difficulty ${params.fixedDifficulty}, not ${chosen}. ` +
        'Keep that one, or start a new chain in another --data-dir.',
    );
  }
  return params;
}

function requireOpening(network: Network, activate: readonly CipId[]): void {
  if (activate.length > 0 && !network.isSandbox) {
    throw new UsageError(
      `Only a regtest chain can start with ${activate[0]} active. On ${network.name} ${network.charter ? 'the network file names what is, and miners vote for the rest' : 'miners vote for it'}.`,
    );
  }
  const other = activate.find((id) => !OPENING_CIPS.some((opening) => opening === id));
  if (other) throw new UsageError(`A chain cannot start with ${other} active. Choose from ${OPENING_CIPS.join(', ')}.`);
}

function requireActive(store: ChainStore, activate: readonly CipId[]): void {
  const { height, signalling } = store.tip().totals;
  const lacking = activate.find((id) => signalling[id].state !== 'active');
  if (height === 0 || !lacking) return;
  throw new CoinCyncError(
    `This regtest chain began without ${lacking}, and only its first block could turn that on. ` +
      'Go on without it, let its miners vote for it, or start a new chain in another --data-dir.',
  );
}

/** Locks the network's directory and opens its chain for writing, until `close`. */
export async function openChain(options: OpenChainOptions): Promise<{ chain: Chain; close: () => Promise<void> }> {
  const {
    dataDir,
    network,
    clock,
    fixedDifficulty,
    activate = [],
    prune,
    threads = DEFAULT_VERIFIER_THREADS,
  } = options;
  if (fixedDifficulty !== undefined && !network.isSandbox) {
    throw new UsageError(`A fixed difficulty is for regtest alone, and this is ${network.name}.`);
  }
  requireOpening(network, activate);
  const directory = networkDirectory(dataDir, network);
  await makePrivateDirectory(directory);
  return Teardown.guard(async (teardown) => {
    const lock = await acquireLock(
      join(directory, 'chain'),
      (holder) =>
        `The data directory ${directory} is in use by ${holder}. ` +
        `Choose another --data-dir, or stop it. For a node: coincync node stop ${networkFlag(network)} --data-dir ${dataDir}`,
    );
    teardown.add(lock.release);
    const onLongCheck = (): void =>
      options.logger?.warn('The last run did not end cleanly. Checking the whole chain database', {
        event: 'chain.checking',
      });
    const file = chainFile(dataDir, network);
    removeUnfinishedCopy(file.path);
    await migrateDatabase({
      ...file,
      onLongCheck,
      signal: options.signal,
      onEvent: migrationLog(file, options.logger),
    });
    const { logger = silentLogger, signal } = options;
    if (prune) {
      const unpruned = new ChainStore({ dataDir, network, onLongCheck });
      try {
        // A start that is going to be refused must not first cut anything.
        requireActive(unpruned, activate);
        requireCheckpoints(unpruned, network, directory);
        paramsOf(unpruned, options);
        await pruneBeforeStart(unpruned, { logger, signal });
      } finally {
        await unpruned.close();
      }
    }
    const store = new ChainStore({ dataDir, network, onLongCheck });
    teardown.add(() => store.close());
    requireActive(store, activate);
    requireCheckpoints(store, network, directory);
    const chain = new Chain({ store, params: paramsOf(store, options), clock, threads, activate, prune });
    teardown.add(() => chain.close());
    if (prune) teardown.add(keepPruning(chain, logger));
    else warnIfPruned(store, logger);
    return { chain, close: () => teardown.run() };
  });
}
