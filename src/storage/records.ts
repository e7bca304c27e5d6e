// The keys and values of the chain database. docs/formats.md lists the tables.
import type { HashedHeader } from '../consensus/header-state.js';
import { type CipStanding, GENESIS_SIGNALLING, type Signalling } from '../consensus/signalling.js';
import type { ChainTotals } from '../consensus/totals.js';
import type { RingMember } from '../crypto/clsag.js';
import { decodeAll, encodeAll, type Reader, readU64, Writer, writeU64 } from '../protocol/borsh.js';
import { CIP_STATES, type CipId, CIPS } from '../protocol/cips.js';
import type { OutputKind } from '../protocol/constants.js';
import { readHeader, writeHeader } from '../protocol/header.js';
import { bigintFromLittleEndian, bigintToLittleEndian, concatBytes, utf8 } from '../support/bytes.js';

/** A stored block, of the main chain or a side chain, without its body. */
export interface ChainEntry extends HashedHeader {
  readonly work: bigint;
  readonly totals: ChainTotals;
  /** It, or a block before it, broke a rule when its branch was connected. */
  readonly isInvalid: boolean;
}

export interface StoredOutput extends RingMember {
  height: number;
  lockHeight: bigint | undefined;
  /** What the table of ring members held for this pair before, to put back when the block is disconnected. */
  earlierUsableFrom: number | undefined;
}

const WIDE_BYTES = 32;
const STORED_IDS = Object.fromEntries(CIPS.map(({ id }) => [id, utf8(id)])) as Record<CipId, Uint8Array>;

/** A proposal that is only defined, and has no signals, is left out. */
function writeSignalling(writer: Writer, signalling: Signalling): void {
  const stored = CIPS.filter(({ id }) => signalling[id].state !== 'defined' || signalling[id].signals > 0);
  writer.vec(stored, (_, { id }) => {
    const { state, signals, activeFrom } = signalling[id];
    writer.bytes(STORED_IDS[id]).u8(CIP_STATES.indexOf(state)).u32(signals);
    writer.option(activeFrom, (_, height) => writer.u64(height));
  });
}

/** A proposal that the entry does not name stands as it did at genesis. One that only a later version knows is passed over. */
function readSignalling(reader: Reader): Signalling {
  const signalling: Record<CipId, CipStanding> = { ...GENESIS_SIGNALLING };
  reader.vec(() => {
    const id = String.fromCharCode(...reader.bytes());
    const standing = { state: CIP_STATES[reader.u8()], signals: reader.u32() };
    const activeFrom = reader.option(() => Number(reader.u64()));
    if (Object.hasOwn(signalling, id)) signalling[id as CipId] = activeFrom ? { ...standing, activeFrom } : standing;
  });
  return signalling;
}

export function encodeEntry(entry: ChainEntry): Uint8Array {
  return encodeAll(entry, (writer, { header, work, totals, isInvalid }) => {
    writeHeader(writer, header);
    writer.raw(bigintToLittleEndian(work, WIDE_BYTES)).raw(bigintToLittleEndian(totals.burned, WIDE_BYTES));
    writer.u64(totals.transfers).u64(totals.transferOutputs);
    writeSignalling(writer, totals.signalling);
    writer.b32(totals.kernelRoot).u8(isInvalid ? 1 : 0);
  });
}

export function decodeEntry(hash: Uint8Array, bytes: Uint8Array): ChainEntry {
  return decodeAll(bytes, (reader) => {
    const header = readHeader(reader);
    const work = bigintFromLittleEndian(reader.raw(WIDE_BYTES));
    const totals: ChainTotals = {
      height: header.height,
      burned: bigintFromLittleEndian(reader.raw(WIDE_BYTES)),
      transfers: Number(reader.u64()),
      transferOutputs: Number(reader.u64()),
      signalling: readSignalling(reader),
      kernelRoot: reader.b32(),
    };
    return { hash, header, work, totals, isInvalid: reader.u8() === 1 };
  });
}

const NUMBER_BYTES = 8;

/** A big-endian double: exact for heights and indices, in their order as a key, and wide enough for any lock. */
export function encodeNumbers(...values: number[]): Uint8Array {
  const bytes = Buffer.allocUnsafe(NUMBER_BYTES * values.length);
  for (let i = 0; i < values.length; i++) bytes.writeDoubleBE(values[i], NUMBER_BYTES * i);
  return bytes;
}

/** A block makes some 15,000 look-ups, too many to give each a view of its own. */
const oneNumber = new DataView(new ArrayBuffer(NUMBER_BYTES));

export function numberAt(bytes: Uint8Array, position = 0): number {
  const start = NUMBER_BYTES * position;
  if (start + NUMBER_BYTES > bytes.length) throw new RangeError('a stored number is cut short');
  for (let i = 0; i < NUMBER_BYTES; i++) oneNumber.setUint8(i, bytes[start + i]);
  return oneNumber.getFloat64(0);
}

/** Names a block of any branch, and sorts by height. */
export const placeKey = ({ header, hash }: HashedHeader): Uint8Array =>
  concatBytes([encodeNumbers(header.height), hash]);

export const outputKey = (kind: OutputKind, index: number): Uint8Array =>
  encodeNumbers(kind === 'coinbase' ? 0 : 1, index);

const outputWriter = new Writer();

/** The bytes last until the next call, which suits LMDB: it copies them at once. */
export function encodeStoredOutput(output: StoredOutput): Uint8Array {
  const writer = outputWriter.clear();
  writer.b32(output.publicKey).b32(output.commitment).u64(output.height).option(output.lockHeight, writeU64);
  return writer.option(output.earlierUsableFrom, (_, height) => writer.raw(encodeNumbers(height))).written();
}

export function decodeStoredOutput(bytes: Uint8Array): StoredOutput {
  return decodeAll(bytes, (reader) => ({
    publicKey: reader.b32(),
    commitment: reader.b32(),
    height: Number(reader.u64()),
    lockHeight: reader.option(readU64),
    earlierUsableFrom: reader.option(() => numberAt(reader.raw(NUMBER_BYTES))),
  }));
}
