import { taggedHash } from '../crypto/hash.js';
import { decodeAll, encodeAll, type Reader, type Writer } from './borsh.js';
import { demand, type Rule } from './rule-error.js';

export const HEADER_VERSION = 1;
export const RANDOMX_ALGORITHM = 0;

export interface Header {
  /** Four bytes, one character each. */
  networkMagic: string;
  version: number;
  height: number;
  timestamp: number;
  prevHash: Uint8Array;
  txRoot: Uint8Array;
  anchor: Uint8Array;
  algorithm: number;
  nonce: bigint;
  target: Uint8Array;
  minerPublicKey: Uint8Array;
  supplyCommitment: Uint8Array;
  checkpointVote: { height: bigint; hash: Uint8Array } | undefined;
  sparkSetRoot: Uint8Array;
  mwKernelRoot: Uint8Array;
}

/** No valid height or timestamp comes near 2⁵³, so a larger one is refused here, under the rule that it would break. */
function readSafeInteger(reader: Reader, rule: Rule, field: string): number {
  const value = Number(reader.u64());
  demand(Number.isSafeInteger(value), rule, `the ${field} is out of range`);
  return value;
}

export function readHeader(reader: Reader): Header {
  return {
    networkMagic: String.fromCharCode(reader.u8(), reader.u8(), reader.u8(), reader.u8()),
    version: reader.u8(),
    height: readSafeInteger(reader, 'header', 'height'),
    timestamp: readSafeInteger(reader, 'timestamp', 'timestamp'),
    prevHash: reader.b32(),
    txRoot: reader.b32(),
    anchor: reader.b32(),
    algorithm: reader.u8(),
    nonce: reader.u64(),
    target: reader.b32(),
    minerPublicKey: reader.b32(),
    supplyCommitment: reader.b32(),
    checkpointVote: reader.option(() => ({ height: reader.u64(), hash: reader.b32() })),
    sparkSetRoot: reader.b32(),
    mwKernelRoot: reader.b32(),
  };
}

export function writeHeader(writer: Writer, header: Header): void {
  for (let i = 0; i < 4; i++) writer.u8(header.networkMagic.charCodeAt(i));
  writer.u8(header.version).u64(header.height).u64(header.timestamp);
  writer.b32(header.prevHash).b32(header.txRoot).b32(header.anchor);
  writer.u8(header.algorithm).u64(header.nonce).b32(header.target);
  writer.b32(header.minerPublicKey).b32(header.supplyCommitment);
  writer.option(header.checkpointVote, (_, vote) => writer.u64(vote.height).b32(vote.hash));
  writer.b32(header.sparkSetRoot).b32(header.mwKernelRoot);
}

export function decodeHeader(bytes: Uint8Array): Header {
  return decodeAll(bytes, readHeader);
}

export function encodeHeader(header: Header): Uint8Array {
  return encodeAll(header, writeHeader);
}

export function headerHash(header: Header): Uint8Array {
  return taggedHash('header', encodeHeader(header));
}

const NO_ANCHOR = new Uint8Array(32);

/** What the `anchor` field must hold. */
export function anchorOf(header: Header): Uint8Array {
  return taggedHash('anchor', encodeHeader({ ...header, anchor: NO_ANCHOR, nonce: 0n }));
}

type FixedField = 'version' | 'anchor' | 'algorithm' | 'nonce' | 'checkpointVote';
type Root = 'sparkSetRoot' | 'mwKernelRoot';

/** A header ready to be mined: nonce 0, no vote, zero for a root that is not given, and its anchor in place. */
export function newHeader(fields: Omit<Header, FixedField | Root> & Partial<Pick<Header, Root>>): Header {
  const zero = new Uint8Array(32);
  const header: Header = {
    ...fields,
    version: HEADER_VERSION,
    anchor: zero,
    algorithm: RANDOMX_ALGORITHM,
    nonce: 0n,
    checkpointVote: undefined,
    sparkSetRoot: fields.sparkSetRoot ?? zero,
    mwKernelRoot: fields.mwKernelRoot ?? zero,
  };
  return { ...header, anchor: anchorOf(header) };
}
