// The signed start of a message, which says whether the rest is worth reading. docs/shared-formats.md has the layout.
import { hash } from 'node:crypto';
import { Reader, Writer } from '../../../protocol/borsh.js';
import type { Network } from '../../../protocol/network.js';
import { concatBytes, equalBytes, fromHex, isAllZero, toHex, utf8 } from '../../../support/bytes.js';
import { IDENTITY_BYTES, identityKeyOf, isSignedBy, signAs, SIGNATURE_BYTES } from './identity.js';
import type { Problem } from './problems.js';

export const MESSAGE_VERSION = 1;
export const MAX_MESSAGE_BYTES: number = 17 * 2 ** 20;
export const TOPIC_BYTES = 16;
/** The topic of setup's messages. */
export const NO_TOPIC: string = '00'.repeat(TOPIC_BYTES);
/** The wallet id of setup's first message. */
export const NO_WALLET: Uint8Array = new Uint8Array(32);

const MAGIC = utf8('CYNCSHRD');
const KIND_BYTES = 16;
const KIND_FORM = /^[a-z][a-z\d-]{0,15}$/;
const CHECKSUM_BYTES = 4;
const SIGNED_BYTES = MAGIC.length + 4 + 32 + 32 + KIND_BYTES + TOPIC_BYTES + IDENTITY_BYTES + 4 + 32;
export const HEADER_BYTES: number = SIGNED_BYTES + SIGNATURE_BYTES + CHECKSUM_BYTES;

/** What anybody who sees the file can read. It is in the file's name too. */
export interface Label {
  /** Up to 16 lower-case letters, digits and hyphens. */
  kind: string;
  /** 32 hex digits that the messages of one proposal have in common. They must say nothing of its coins. */
  topic: string;
}

/** Whose messages are accepted. It holds no secret. Setup leaves out what it does not know yet. */
export interface Circle {
  network: Pick<Network, 'checkpoints'>;
  walletId?: Uint8Array;
  /** Identity keys. */
  writers?: readonly Uint8Array[];
}

export interface Heading extends Label {
  walletId: Uint8Array;
  /** The writer's identity key. */
  writer: Uint8Array;
}

export interface Header extends Heading {
  /** In hex, the hash of all that is signed. Copies of a message have one id, and two messages never do. */
  id: string;
  genesis: string;
  fileBytes: number;
  payloadHash: Uint8Array;
}

const sha256 = (bytes: Uint8Array): Uint8Array => hash('sha256', bytes, 'buffer');
const checksumOf = (bytes: Uint8Array): Uint8Array => sha256(bytes).subarray(0, CHECKSUM_BYTES);

/** The header up to the payload's length: all that a message is bound to. */
export function encodeContext(
  network: Circle['network'],
  { walletId, kind, topic }: Omit<Heading, 'writer'>,
  identitySecret: Uint8Array,
): Uint8Array {
  if (!KIND_FORM.test(kind) || topic.length !== 2 * TOPIC_BYTES) throw new RangeError('a malformed kind or topic');
  const start = new Writer().raw(MAGIC).u32(MESSAGE_VERSION).b32(fromHex(network.checkpoints[0])).b32(walletId);
  start.raw(utf8(kind.padEnd(KIND_BYTES, '\0'))).raw(fromHex(topic));
  return start.b32(identityKeyOf(identitySecret)).finish();
}

export const contextOf = (file: Uint8Array): Uint8Array => file.subarray(0, SIGNED_BYTES - 4 - 32);

export function signPayload(context: Uint8Array, payload: Uint8Array, identitySecret: Uint8Array): Uint8Array {
  const signed = new Writer().raw(context).u32(payload.length).b32(sha256(payload)).finish();
  const start = concatBytes([signed, signAs(identitySecret, signed)]);
  return concatBytes([start, checksumOf(start), payload]);
}

/** From the first `HEADER_BYTES` of a file. Nothing in it is to be believed before `checkHeader`. */
export function parseHeader(start: Uint8Array): Header | Problem {
  // Some sync programs make a file at its full size, and fill it later.
  if (isAllZero(start.subarray(0, MAGIC.length))) return { problem: 'cut' };
  if (!equalBytes(start.subarray(0, MAGIC.length), MAGIC.subarray(0, start.length))) {
    return { problem: 'not-a-message' };
  }
  if (start.length < MAGIC.length + 4) return { problem: 'cut' };
  const reader = new Reader(start.subarray(MAGIC.length));
  const version = reader.u32();
  if (version > MESSAGE_VERSION) return { problem: 'newer-version' };
  if (start.length < HEADER_BYTES) return { problem: 'cut' };
  const end = HEADER_BYTES - CHECKSUM_BYTES;
  if (version === 0 || !equalBytes(checksumOf(start.subarray(0, end)), start.subarray(end, HEADER_BYTES))) {
    return { problem: 'damaged' };
  }
  return {
    id: toHex(sha256(start.subarray(0, SIGNED_BYTES))),
    genesis: toHex(reader.b32()),
    walletId: reader.b32().slice(),
    kind: String.fromCharCode(...reader.raw(KIND_BYTES)).replace(/\0+$/, ''),
    topic: toHex(reader.raw(TOPIC_BYTES)),
    writer: reader.b32().slice(),
    fileBytes: HEADER_BYTES + reader.u32(),
    payloadHash: reader.b32(),
  };
}

/** `size` is the whole file's. The cheap checks come first. */
export function checkHeader(header: Header, start: Uint8Array, size: number, circle: Circle): Problem | undefined {
  const { writer, fileBytes } = header;
  if (Math.max(size, fileBytes) > MAX_MESSAGE_BYTES) return { problem: 'too-large' };
  if (header.genesis !== circle.network.checkpoints[0]) return { problem: 'other-network' };
  if (circle.walletId && !equalBytes(header.walletId, circle.walletId)) return { problem: 'other-wallet' };
  if (circle.writers?.every((key) => !equalBytes(key, writer))) return { problem: 'unknown-writer' };
  if (size !== fileBytes) return { problem: size < fileBytes ? 'cut' : 'damaged' };
  const signature = start.subarray(SIGNED_BYTES, SIGNED_BYTES + SIGNATURE_BYTES);
  if (!isSignedBy(writer, start.subarray(0, SIGNED_BYTES), signature)) return { problem: 'bad-signature' };
  return KIND_FORM.test(header.kind) ? undefined : { problem: 'malformed', writer };
}

export function checkPayload(header: Header, file: Uint8Array): Problem | undefined {
  if (file.length < header.fileBytes) return { problem: 'cut' };
  return equalBytes(sha256(file.subarray(HEADER_BYTES)), header.payloadHash) ? undefined : { problem: 'damaged' };
}
