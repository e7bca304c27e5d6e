// A copy of the chain database, taken beside a node that may be running.
import { backupDatabase } from '../database/backup.js';
import type { CopyOptions } from '../database/copy-records.js';
import type { VersionedDatabase } from '../database/database.js';
import { chainFile } from '../storage/chain-format.js';
import type { ChainLocation } from '../storage/chain-store.js';
import { numberAt } from '../storage/records.js';

const HASH_BYTES = 32;

interface StoredTip {
  height: number;
  hash: Uint8Array;
}

/** The table `main` is the same in every version. */
function tipOf(database: VersionedDatabase): StoredTip {
  const [last] = database.table('main').range({ reverse: true, limit: 1 });
  if (!last) throw database.damaged('it has no genesis block');
  return { height: numberAt(last.key), hash: last.value.slice(0, HASH_BYTES) };
}

export async function backupChain(
  options: ChainLocation & CopyOptions & { file: string },
): Promise<StoredTip & { bytes: number }> {
  const { dataDir, network, file } = options;
  const { bytes, summary } = await backupDatabase(chainFile(dataDir, network), file, { ...options, describe: tipOf });
  return { ...(summary as StoredTip), bytes };
}
