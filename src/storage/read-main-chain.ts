// Reads a data directory's blocks without changing it. It needs two tables only, and so takes a file of any version.
import { VersionedDatabase } from '../database/database.js';
import type { Network } from '../protocol/network.js';
import { toHex } from '../support/bytes.js';
import { chainFile } from './chain-format.js';
import { encodeNumbers, numberAt } from './records.js';

const HASH_BYTES = 32;

/**
 * The encoded blocks from height 1, as they stand at the first of them, whether or not a node is running. The whole
 * file is checked first.
 */
export async function* readMainChain(
  { dataDir, network, signal }: { dataDir: string; network: Network; signal?: AbortSignal | undefined },
  onHeight: (height: number) => void,
): AsyncGenerator<Uint8Array> {
  const database = new VersionedDatabase({ ...chainFile(dataDir, network), isReadOnly: true });
  try {
    const [main, blocks] = [database.table('main'), database.table('blocks')];
    await database.verify({ signal });
    const transaction = database.snapshot();
    try {
      database.confirmVersion(transaction);
      const [last] = main.range({ reverse: true, limit: 1, transaction });
      if (!last) throw database.damaged('it has no genesis block');
      const tipHeight = numberAt(last.key);
      onHeight(tipHeight);
      for (let height = 1; height <= tipHeight; height++) {
        const hash = main.get(encodeNumbers(height), transaction)?.subarray(0, HASH_BYTES);
        const bytes = hash && blocks.get(hash, transaction);
        if (!bytes) throw database.damaged(`block ${hash ? toHex(hash) : height} is missing`);
        yield bytes;
      }
    } finally {
      transaction.done();
    }
  } finally {
    await database.close();
  }
}
