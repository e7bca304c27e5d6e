// The bytes of what a wallet keeps on shelves.
import { decodeAll, Reader, Writer } from '../../protocol/borsh.js';
import { fromHex, toHex } from '../../support/bytes.js';
import type { KeptWindow } from './set.js';
import type { ShelfCodec } from './shelf.js';
import type { Decoy } from './spending.js';

/** The note of decoys of which one is off the chain. Otherwise it is the height of the youngest. */
export const OFF_CHAIN: number = Number.MAX_SAFE_INTEGER;

function writeDecoy(writer: Writer, { kind, index, member }: Decoy): void {
  writer.u8(kind === 'coinbase' ? 0 : 1).u64(index);
  writer.option(member, (_, { publicKey, commitment, height }) =>
    writer
      .b32(fromHex(publicKey))
      .b32(fromHex(commitment))
      .option(height, (__, value) => writer.u64(value)),
  );
}

function readDecoy(reader: Reader): Decoy {
  const place = { kind: reader.u8() === 0 ? 'coinbase' : 'transfer', index: Number(reader.u64()) } as const;
  const member = reader.option(() => ({
    publicKey: toHex(reader.b32()),
    commitment: toHex(reader.b32()),
    height: reader.option(() => Number(reader.u64())),
  }));
  return member ? { ...place, member } : place;
}

export const decoysCodec: ShelfCodec<readonly Decoy[]> = {
  encode: (decoys) => new Writer().vec(decoys, writeDecoy).finish(),
  decode: (bytes) => new Reader(bytes).vec(readDecoy),
  noteOf: (decoys) => decoys.reduce((top, { member }) => Math.max(top, member ? (member.height ?? OFF_CHAIN) : 0), 0),
};

export const windowCodec: ShelfCodec<KeptWindow> = {
  encode: ({ setEnd, height }) => new Writer().u64(setEnd).u64(height).finish(),
  decode: (bytes) => decodeAll(bytes, (reader) => ({ setEnd: Number(reader.u64()), height: Number(reader.u64()) })),
  noteOf: () => 0,
};

export const bytesCodec: ShelfCodec<Uint8Array> = {
  encode: (bytes) => new Uint8Array(bytes),
  decode: (bytes) => new Uint8Array(bytes),
  noteOf: () => 0,
};
