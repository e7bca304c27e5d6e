import { dirname } from 'node:path';
import { migrateDatabase } from '../../database/migrate.js';
import { migrationLog } from '../../database/migration-log.js';
import type { Network } from '../../protocol/network.js';
import { makePrivateDirectory } from '../../support/files.js';
import { acquireLock } from '../../support/lock.js';
import type { Logger } from '../../support/logger.js';
import type { Teardown } from '../../support/teardown.js';
import { ledgerFile, ledgerPath, PoolLedger } from './ledger.js';

export interface LedgerPlace {
  dataDir: string;
  network: Network;
}

export async function lockLedger({ dataDir, network }: LedgerPlace, teardown: Teardown): Promise<void> {
  const path = ledgerPath(dataDir, network);
  await makePrivateDirectory(dirname(path));
  const lock = await acquireLock(path, (holder) => `Another pool is using the ledger at ${path}: ${holder}.`);
  teardown.add(lock.release);
}

/** Locks the ledger, upgrades it and opens it for writing, until `teardown` runs. */
export async function openLedger(
  { dataDir, network, logger, signal }: LedgerPlace & { logger: Logger; signal?: AbortSignal | undefined },
  teardown: Teardown,
): Promise<PoolLedger> {
  const file = ledgerFile(dataDir, network);
  await lockLedger({ dataDir, network }, teardown);
  await migrateDatabase({ ...file, signal, onEvent: migrationLog(file, logger) });
  const ledger = new PoolLedger({ dataDir, network });
  teardown.add(() => ledger.close());
  return ledger;
}
