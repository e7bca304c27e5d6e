// The kind of migration that builds something from every stored block, each after its parent.
import type { MigratingDatabase, Migration } from '../../database/versions.js';
import { decodeBlock, type ParsedBlock } from '../../protocol/block.js';
import { Reader } from '../../protocol/borsh.js';
import { readHeader } from '../../protocol/header.js';
import { concatBytes, equalBytes, toHex } from '../../support/bytes.js';
import { encodeNumbers } from '../records.js';

/** Scratch space. Its keys are height ‖ hash, which puts a parent before its children. */
const SIDE_BLOCKS = 'side-blocks';
const HASH_BYTES = 32;

export interface ReplayedBlock {
  /** A side block may be invalid. */
  block: ParsedBlock;
  isOnMainChain: boolean;
  /** As the version before stored it. */
  entry: Uint8Array;
  /** As `replay` returned it. Undefined for genesis. */
  parentEntry: Uint8Array | undefined;
}

export interface BlockReplay extends Omit<Migration, 'steps'> {
  /** Returns the block's new entry. It meets the whole main chain from genesis first, and then the side blocks. */
  replay: (replayed: ReplayedBlock, database: MigratingDatabase) => Uint8Array;
}

export function replayBlocks({ adds = [], rewrites = [], drops = [], replay }: BlockReplay): Migration {
  function visit(hash: Uint8Array, isOnMainChain: boolean, database: MigratingDatabase): void {
    const stored = (table: string, key: Uint8Array): Uint8Array => {
      const value = database.table(table).get(key);
      if (!value) throw database.damaged(`block ${toHex(key)} is missing`);
      return value;
    };
    const block = decodeBlock(stored('blocks', hash));
    const parentEntry = block.header.height === 0 ? undefined : stored('entries', block.header.prevHash);
    const entry = replay({ block, isOnMainChain, entry: stored('entries', hash), parentEntry }, database);
    database.table('entries').put(hash, entry);
  }
  return {
    adds: [...adds, SIDE_BLOCKS],
    rewrites: [...rewrites, 'entries'],
    drops: [...drops, SIDE_BLOCKS],
    steps: [
      {
        table: 'entries',
        visit({ key: hash, value }, database) {
          const height = encodeNumbers(readHeader(new Reader(value)).height);
          const onMainChain = database.table('main').get(height)?.subarray(0, HASH_BYTES);
          if (onMainChain && equalBytes(onMainChain, hash)) return;
          database.table(SIDE_BLOCKS).put(concatBytes([height, hash]), hash);
        },
      },
      { table: 'main', visit: ({ value }, database) => visit(value.subarray(0, HASH_BYTES), true, database) },
      { table: SIDE_BLOCKS, visit: ({ value }, database) => visit(value, false, database) },
    ],
  };
}
