// The chain database's file, tables and versions. docs/formats.md describes them.
import { join } from 'node:path';
import type { DatabaseFormat, DatabaseOptions } from '../database/database.js';
import type { Network } from '../protocol/network.js';
import { invalidatedTable } from './migrations/invalidated-table.js';
import { pruningTables } from './migrations/pruning-tables.js';
import { signallingById } from './migrations/signalling-by-id.js';
import { sparkSet } from './migrations/spark-set.js';
import { networkDirectory } from './network-directory.js';

const FORMAT: DatabaseFormat = {
  what: 'chain database',
  tables: ['entries', 'blocks', 'main', 'transactions', 'key-images', 'ring-members', 'outputs'],
  migrations: [signallingById, sparkSet, pruningTables, invalidatedTable],
  remedy:
    'It holds no keys. Move it away, and the node syncs a new one; "coincync chain export --salvage" first saves ' +
    'the blocks that are sound. See docs/recovery.md.',
};
/** About a tenth of a second of checking. */
const CHECKED_AT_OPEN_BYTES = 8 * 2 ** 20;

export function chainFile(dataDir: string, network: Network): DatabaseOptions {
  const path = join(networkDirectory(dataDir, network), 'chain.mdb');
  return { path, format: FORMAT, network, checkWholeUpTo: CHECKED_AT_OPEN_BYTES };
}
