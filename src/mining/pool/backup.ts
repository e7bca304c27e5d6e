// Copies of the ledger, and the way back from one.
import { existsSync } from 'node:fs';
import { readFile, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { backupDatabase } from '../../database/backup.js';
import { syncDirectoryOf } from '../../database/environment.js';
import { checkFile } from '../../database/format.js';
import { CoinCyncError } from '../../support/errors.js';
import { fileError, makePrivateDirectory, moveToFreeName, writeFileAtomically } from '../../support/files.js';
import { silentLogger } from '../../support/logger.js';
import { Teardown } from '../../support/teardown.js';
import { ledgerFile, ledgerPath } from './ledger.js';
import { type LedgerPlace, lockLedger, openLedger } from './open-ledger.js';
import { type PoolStatus, statusOf } from './status.js';
import { RESTORED } from './unrecorded.js';

export interface CopyOptions extends LedgerPlace {
  file: string;
  signal?: AbortSignal | undefined;
}

export async function backupLedger({ dataDir, network, file, signal }: CopyOptions): Promise<{ bytes: number }> {
  const { bytes } = await backupDatabase(ledgerFile(dataDir, network), file, { signal });
  return { bytes };
}

/** The copy is marked before it takes the ledger's name, so no kill leaves one that pays without `reconcile`. */
export function restoreLedger({ dataDir, network, file, signal }: CopyOptions): Promise<PoolStatus> {
  const { path, format } = ledgerFile(dataDir, network);
  return Teardown.guard(async (teardown) => {
    await lockLedger({ dataDir, network }, teardown);
    if (existsSync(path)) {
      throw new CoinCyncError(
        `There is a ledger at ${path}, which may know more than the backup. To restore anyway, move it away and keep it.`,
      );
    }
    const backup = { path: file, network, format: { ...format, remedy: 'Restore another backup.' } };
    for (const steps = checkFile(backup, 'whole'); !steps.next().done;);

    const scratch = `${path}-restoring`;
    const removeScratch = (): Promise<void> => rm(scratch, { recursive: true, force: true });
    await removeScratch();
    teardown.add(removeScratch);
    const draft = ledgerPath(scratch, network);
    await makePrivateDirectory(dirname(draft));
    const bytes = await readFile(file).catch((error: unknown) => {
      throw fileError('read', file, error);
    });
    await writeFileAtomically(draft, bytes, { overwrite: false });
    const status = await Teardown.guard(async (marking) => {
      const ledger = await openLedger({ dataDir: scratch, network, logger: silentLogger, signal }, marking);
      ledger.noteComparison({ ...ledger.comparison, isRestored: true });
      ledger.note({ trouble: RESTORED });
      const marked = statusOf(ledger);
      await marking.run();
      return marked;
    });
    await moveToFreeName(draft, path);
    syncDirectoryOf(path);
    await teardown.run();
    return status;
  });
}
