// The bytes of a scan file: a heading, then parts that each end with a checksum. docs/scan-files.md gives the layout.
import { crc32 } from 'node:zlib';
import { MAX_BATCH_BYTES } from '../../api/methods/blocks.js';
import { Reader, Writer } from '../../protocol/borsh.js';
import { MAX_BLOCK_BYTES } from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { concatBytes, fromHex, utf8 } from '../../support/bytes.js';

export const MAGIC = utf8('CYNCSCAN');
export const VERSION = 1;
export const HEADING_BYTES = MAGIC.length + 4;
export const PART_HEAD_BYTES = 17;
export const CHECKSUM_BYTES = 4;
export const MAX_SCAN_PART_BYTES = MAX_BATCH_BYTES + 2 * MAX_BLOCK_BYTES;
export const MAX_SCAN_PARTS = 100_000;
/** As written. A reader hashes through a part to find the root at a member in it. */
export const MEMBERS_IN_PART = 4096;

/** In the order in which they stand. A kind is stored as its place here. */
export const PART_KINDS = ['network', 'hashes', 'headers', 'blocks', 'members', 'end'] as const;
export type PartKind = (typeof PART_KINDS)[number];

export interface PartHead {
  kind: PartKind;
  /** The height of the first header or block, or the number of the first member. */
  first: number;
  count: number;
}

export const encodeHeading = (): Uint8Array => new Writer().raw(MAGIC).u32(VERSION).finish();

export function encodePart({ kind, first, count }: PartHead, content: Uint8Array): Uint8Array {
  const writer = new Writer().u8(PART_KINDS.indexOf(kind)).u64(first).u32(count).bytes(content);
  return writer.u32(crc32(writer.written())).written();
}

/** Undefined if no part can begin so. */
export function decodePartHead(bytes: Uint8Array): (PartHead & { length: number }) | undefined {
  const reader = new Reader(bytes);
  const [kind, first, count, length] = [PART_KINDS.at(reader.u8()), Number(reader.u64()), reader.u32(), reader.u32()];
  const isSound = kind && Number.isSafeInteger(first + count) && length <= MAX_SCAN_PART_BYTES;
  return isSound ? { kind, first, count, length } : undefined;
}

/** Of a whole part. Undefined if its checksum fails, which finds damage: whoever means harm can compute it again. */
export function contentOfPart(part: Uint8Array): Uint8Array | undefined {
  const summed = part.subarray(0, -CHECKSUM_BYTES);
  const isWhole = crc32(summed) === new Reader(part.subarray(summed.length)).u32();
  return isWhole ? summed.subarray(PART_HEAD_BYTES) : undefined;
}

/** The heading, and the part that names the network. */
export function encodeStart({ name, checkpoints }: Pick<Network, 'name' | 'checkpoints'>): Uint8Array {
  const content = new Writer().b32(fromHex(checkpoints[0])).bytes(utf8(name)).written();
  return concatBytes([encodeHeading(), encodePart({ kind: 'network', first: 0, count: 1 }, content)]);
}

export const encodeEnd = (lastHeight: number): Uint8Array =>
  encodePart({ kind: 'end', first: lastHeight, count: 0 }, new Uint8Array());
