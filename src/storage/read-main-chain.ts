// Reads a data directory's blocks without changing it. Whole blocks need two tables only, in a file of any version.
import { VersionedDatabase } from '../database/database.js';
import type { Snapshot } from '../database/table.js';
import type { KernelBlock } from '../protocol/block.js';
import type { Network } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { formatCount } from '../support/text.js';
import { chainFile } from './chain-format.js';
import { KernelTable } from './kernel-table.js';
import { PrunedError } from './pruned-error.js';
import { type Pruning, PruningState, UNPRUNED } from './pruning-state.js';
import { decodeEntry, encodeNumbers, numberAt } from './records.js';

const HASH_BYTES = 32;

interface ReadOptions {
  dataDir: string;
  network: Network;
  signal?: AbortSignal | undefined;
}

/** A file from before pruning has no such table. */
function pruningOf(database: VersionedDatabase, snapshot: Snapshot): Pruning {
  return database.canRead('pruning') ? new PruningState(database.table('pruning')).read(snapshot) : UNPRUNED;
}

function cutBlock(database: VersionedDatabase, hash: Uint8Array, snapshot: Snapshot): KernelBlock | undefined {
  const entry = database.table('entries').get(hash, snapshot);
  return entry && new KernelTable(database).get(decodeEntry(hash, entry), snapshot);
}

/**
 * The blocks from height 1, as they stand at the first of them, whether or not a node is running: the bytes of a whole
 * one, and the kernels of one that is cut. The whole file is checked first.
 */
export async function* readStoredChain(
  { dataDir, network, signal }: ReadOptions,
  onOpen: (chain: { height: number; pruning: Pruning }) => void,
): AsyncGenerator<Uint8Array | KernelBlock> {
  const database = new VersionedDatabase({ ...chainFile(dataDir, network), isReadOnly: true });
  try {
    const [main, blocks] = [database.table('main'), database.table('blocks')];
    await database.verify({ signal });
    const transaction = database.snapshot();
    try {
      database.confirmVersion(transaction);
      const [last] = main.range({ reverse: true, limit: 1, transaction });
      if (!last) throw database.damaged('it has no genesis block');
      const [tipHeight, pruning] = [numberAt(last.key), pruningOf(database, transaction)];
      onOpen({ height: tipHeight, pruning });
      for (let height = 1; height <= tipHeight; height++) {
        const hash = main.get(encodeNumbers(height), transaction)?.subarray(0, HASH_BYTES);
        const bytes = hash && blocks.get(hash, transaction);
        const block = bytes ?? (hash && height <= pruning.prunedUpTo && cutBlock(database, hash, transaction));
        if (!block) throw database.damaged(`block ${hash ? toHex(hash) : height} is missing`);
        yield block;
      }
    } finally {
      transaction.done();
    }
  } finally {
    await database.close();
  }
}

/** The same for whoever needs every block whole. A pruned chain is refused before its first block. */
export async function* readMainChain(
  options: ReadOptions,
  onHeight: (height: number) => void,
): AsyncGenerator<Uint8Array> {
  const blocks = readStoredChain(options, ({ height, pruning: { prunedUpTo } }) => {
    if (prunedUpTo > 0) throw new PrunedError(`The chain up to block ${formatCount(prunedUpTo)}`);
    onHeight(height);
  });
  for await (const block of blocks) if (block instanceof Uint8Array) yield block;
}
