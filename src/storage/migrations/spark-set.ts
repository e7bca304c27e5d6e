// Chain database 2 to 3: it builds Spark's set, counts the votes for CIP-005 and CIP-006 again now that they need bit 29,
// and stores in each entry the kernel root, and from which height a proposal is active.
// An entry's two layouts and the count are spelled out here.
import type { MigratingDatabase, Migration } from '../../database/versions.js';
import { Reader, Writer } from '../../protocol/borsh.js';
import { readCoinbaseExtra } from '../../protocol/coinbase.js';
import { readHeader } from '../../protocol/header.js';
import { kernelHash, kernelRootAfter } from '../../protocol/kernel.js';
import { type Kernel, readTransaction } from '../../protocol/transaction.js';
import { formatCount } from '../../support/text.js';
import { encodeNumbers } from '../records.js';
import { SET_TABLES, SetTables } from '../set-tables.js';
import { replayBlocks } from './replay-blocks.js';

const [DEFINED, STARTED, LOCKED_IN, ACTIVE] = [0, 1, 2, 3];
const [WINDOW, THRESHOLD] = [2016, 1814];
const RECOUNTED = [
  { id: 'CIP-005', bit: 4 },
  { id: 'CIP-006', bit: 5 },
];
/** Between the header and the proposals: the work, the coins burned and two counts. */
const TOTALS_BYTES = 80;
const HASH_BYTES = 32;

interface Standing {
  state: number;
  signals: number;
  activeFrom?: number | undefined;
}

interface Entry {
  head: Uint8Array;
  proposals: Map<string, Standing>;
  /** Zeros in version 2, and at genesis. */
  kernelRoot: Uint8Array;
  isInvalid: boolean;
}

function readEntry(bytes: Uint8Array, version: 2 | 3): Entry {
  const reader = new Reader(bytes);
  readHeader(reader);
  reader.raw(TOTALS_BYTES);
  const head = bytes.subarray(0, reader.offset);
  const proposals = reader.vec((): [string, Standing] => [
    String.fromCharCode(...reader.bytes()),
    {
      state: reader.u8(),
      signals: reader.u32(),
      activeFrom: version === 3 ? reader.option(() => Number(reader.u64())) : undefined,
    },
  ]);
  const kernelRoot = version === 3 ? reader.b32() : new Uint8Array(HASH_BYTES);
  return { head, proposals: new Map(proposals), kernelRoot, isInvalid: reader.u8() === 1 };
}

function writeEntry({ head, proposals, kernelRoot, isInvalid }: Entry): Uint8Array {
  const stored = [...proposals].filter(([, { state, signals }]) => state !== DEFINED || signals > 0);
  const writer = new Writer().raw(head);
  writer.vec(
    stored.sort(([a], [b]) => (a < b ? -1 : 1)),
    (_, [id, { state, signals, activeFrom }]) => {
      writer.bytes(Buffer.from(id)).u8(state).u32(signals);
      writer.option(activeFrom, (_, height) => writer.u64(height));
    },
  );
  return writer
    .b32(kernelRoot)
    .u8(isInvalid ? 1 : 0)
    .finish();
}

function votesFor(bit: number, coinbase: Kernel): boolean {
  const bits = readCoinbaseExtra(coinbase.extra)?.signalBits ?? 0;
  return ((bits >>> bit) & (bits >>> 29) & 1) === 1;
}

function counted({ state, signals: before }: Standing, height: number, isVote: boolean): Standing {
  const signals = before + Number(isVote);
  if ((height + 1) % WINDOW !== 0) return { state, signals };
  const movesOn = state === LOCKED_IN || (state === STARTED && signals >= THRESHOLD);
  return { state: movesOn ? state + 1 : state, signals: 0 };
}

function hashAt(database: MigratingDatabase, height: number): Uint8Array | undefined {
  return database.table('main').get(encodeNumbers(height))?.subarray(0, HASH_BYTES);
}

function missing(database: MigratingDatabase, height: number): never {
  throw database.damaged(`block ${height} is missing`);
}

/** It stops at the block that loses the vote, so on most chains it reads a tenth of a window. */
function locksIn(database: MigratingDatabase, bit: number, start: number): boolean {
  let lacking = start === 0 ? 1 : 0;
  for (let height = Math.max(start, 1); height < start + WINDOW && lacking <= WINDOW - THRESHOLD; height++) {
    const hash = hashAt(database, height);
    const reader = new Reader((hash && database.table('blocks').get(hash)) ?? missing(database, height));
    readHeader(reader);
    reader.u32();
    if (!votesFor(bit, readTransaction(reader))) lacking++;
  }
  return lacking <= WINDOW - THRESHOLD;
}

function objection(database: MigratingDatabase): string | undefined {
  for (let start = 0; hashAt(database, start + 2 * WINDOW); start += WINDOW) {
    const voted = RECOUNTED.find(({ bit }) => locksIn(database, bit, start));
    if (!voted) continue;
    return (
      `Its miners voted for ${voted.id}, which makes it active from block ${formatCount(start + 2 * WINDOW)}, and an ` +
      'older CoinCync went on from there under the old rules. Move it away, and the node syncs a new one. To keep the ' +
      'earlier blocks, first save them with "coincync chain export", and import that file, which stops at that block.'
    );
  }
  return undefined;
}

export const sparkSet: Migration = {
  objection,
  ...replayBlocks({
    adds: SET_TABLES,
    replay({ block, isOnMainChain, entry: stored, parentEntry }, database) {
      const { height } = block.header;
      const entry = readEntry(stored, 2);
      const parent = parentEntry && readEntry(parentEntry, 3);
      const before = parent?.proposals;
      if (parent) {
        const previous = height === 1 ? block.header.prevHash : parent.kernelRoot;
        entry.kernelRoot = kernelRootAfter(previous, block.transactions.map(kernelHash));
      }
      for (const { id, bit } of RECOUNTED) {
        const standing = before?.get(id) ?? { state: STARTED, signals: 0 };
        entry.proposals.set(id, before ? counted(standing, height, votesFor(bit, block.transactions[0])) : standing);
      }
      for (const [id, standing] of entry.proposals) {
        const earlier = before?.get(id);
        const isNewlyActive = before && standing.state === ACTIVE && earlier?.state !== ACTIVE;
        standing.activeFrom = isNewlyActive ? height + 1 : earlier?.activeFrom;
      }
      // A side block that passed an activation lacks that root. `objection` has dealt with the main chain.
      if (RECOUNTED.some(({ id }) => before?.get(id)?.state === ACTIVE)) entry.isInvalid = true;
      if (isOnMainChain && height > 0) new SetTables(database, hashAt(database, 0) ?? missing(database, 0)).add(block);
      return writeEntry(entry);
    },
  }),
};
