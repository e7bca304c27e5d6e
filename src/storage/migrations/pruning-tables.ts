// Chain database 3 to 4: it adds the tables that pruning needs, and lists the side blocks. It prunes nothing.
import type { Migration } from '../../database/versions.js';
import { Reader } from '../../protocol/borsh.js';
import { readHeader } from '../../protocol/header.js';
import { concatBytes, equalBytes } from '../../support/bytes.js';
import { encodeNumbers } from '../records.js';

const HASH_BYTES = 32;

export const pruningTables: Migration = {
  adds: ['kernels', 'pruning', 'aside'],
  steps: [
    {
      table: 'entries',
      visit({ key: hash, value }, database) {
        const header = readHeader(new Reader(value));
        const height = encodeNumbers(header.height);
        const onMainChain = database.table('main').get(height)?.subarray(0, HASH_BYTES);
        if (onMainChain && equalBytes(onMainChain, hash)) return;
        // When it arrived is not known. It may be of a branch that is still arriving, so it counts as new.
        const [tip] = database.table('main').range({ reverse: true, limit: 1 });
        if (!tip) throw database.damaged('it has no genesis block');
        database.table('aside').put(concatBytes([height, hash]), concatBytes([tip.key, header.prevHash]));
      },
    },
  ],
};
