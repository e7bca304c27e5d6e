// The sealed frames that follow a wallet file's header. A save is one or more of them. docs/wallet-file.md has the layout.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { createHash, type Hash } from 'node:crypto';
import { isAllZero } from '../../support/bytes.js';
import type { Random } from '../../support/random.js';
import { CHECKSUM_BYTES, damagedError, NONCE_BYTES } from './sealing.js';
import type { Source } from './source.js';

/**
 * Every frame starts half way through a unit. So its head lies in one disk sector, which it shares with the checksum
 * before it: a sector of zeros cannot pass for an unfinished save, nor a file cut at a sector for an earlier one.
 */
const UNIT_BYTES = 64;
const PADDED_HEADER_BYTES = 2 * UNIT_BYTES;
export const HEAD_BYTES = 32;
const TAG_BYTES = 16;
/** Twice the longest string that V8 can make. A frame is read whole. */
const MAX_FRAME_BYTES = 2 ** 30;
const KINDS = ['records', 'page'] as const;

export type FrameKind = (typeof KINDS)[number];

export interface Frame {
  kind: FrameKind;
  /** Of its head. */
  offset: number;
  /** Of its content. */
  length: number;
  /** The checksum before it and its head: its associated data, which ties it to its place in this file. */
  context: Uint8Array;
}

const paddedLength = (length: number): number => Math.ceil((length + TAG_BYTES) / UNIT_BYTES) * UNIT_BYTES;

const cipherOf = (key: Uint8Array, context: Uint8Array): ReturnType<typeof xchacha20poly1305> =>
  xchacha20poly1305(key, context.subarray(-NONCE_BYTES), context);

/** Where a file ends: all that is needed to add a frame. */
export class Tail {
  private constructor(
    private readonly hash: Hash,
    public length: number,
    /** The file's last bytes. */
    public checksum: Buffer,
  ) {}

  /** A file's first bytes, and its tail after them. */
  static begin(header: Uint8Array): { bytes: Buffer; tail: Tail } {
    const padded = Buffer.concat([header], PADDED_HEADER_BYTES);
    const tail = new Tail(createHash('sha256'), 0, Buffer.alloc(0));
    return { bytes: Buffer.concat([padded, tail.pass(padded)]), tail };
  }

  copy(): Tail {
    return new Tail(this.hash.copy(), this.length, this.checksum);
  }

  /** Moves past the bytes and the checksum that must follow them, which is that of the whole file so far. */
  pass(...parts: Uint8Array[]): Buffer {
    for (const part of parts) {
      this.hash.update(part);
      this.length += part.length;
    }
    this.checksum = this.hash.copy().digest();
    this.hash.update(this.checksum);
    this.length += CHECKSUM_BYTES;
    return this.checksum;
  }
}

export interface Draft {
  kind: FrameKind;
  content: Uint8Array;
  endsSave: boolean;
}

/** Moves `tail` past the frame. */
export function sealFrame(
  { kind, content, endsSave }: Draft,
  tail: Tail,
  key: Uint8Array,
  random: Random,
): { frame: Frame; bytes: Buffer } {
  const head = Buffer.alloc(HEAD_BYTES);
  head.set([KINDS.indexOf(kind) + 1, Number(endsSave)]);
  head.writeUInt32LE(content.length, 4);
  head.set(random(NONCE_BYTES), HEAD_BYTES - NONCE_BYTES);
  const context = new Uint8Array(Buffer.concat([tail.checksum, head]));
  const frame = { kind, offset: tail.length, length: content.length, context };
  const sealed = cipherOf(key, context).encrypt(Buffer.concat([content], paddedLength(content.length) - TAG_BYTES));
  return { frame, bytes: Buffer.concat([head, sealed, tail.pass(head, sealed)]) };
}

/** Undefined if the key is wrong, or the file no longer holds that frame. */
export function openFrame(source: Source, { offset, length, context }: Frame, key: Uint8Array): Uint8Array | undefined {
  const sealed = source.read(offset + HEAD_BYTES, paddedLength(length));
  try {
    return cipherOf(key, context).decrypt(sealed).subarray(0, length);
  } catch {
    return undefined;
  }
}

export interface Frames {
  frames: Frame[];
  /** After the last finished save. */
  tail: Tail;
  /** How many of the frames are of the first save, which held the whole wallet. */
  firstSaveFrames: number;
}

/** Checks all that can be checked without the password. It stops at a head of zeros, which is a save that never ended. */
export function checkFrames(source: Source, size: number): Frames {
  const { path } = source;
  const { bytes: start, tail } = Tail.begin(source.read(0, PADDED_HEADER_BYTES));
  if (size < start.length) throw damagedError(path, 'it is cut short');
  if (!start.equals(source.read(0, start.length))) throw damagedError(path, 'its checksum fails');

  const frames: Frame[] = [];
  let [firstSaveFrames, isWhole] = [0, false];
  while (!isWhole || tail.length < size) {
    const offset = tail.length;
    const head = source.read(offset, HEAD_BYTES);
    if (isWhole && isAllZero(head)) break;
    if (head.length < HEAD_BYTES) throw damagedError(path, 'it is cut short');
    const length = head.readUInt32LE(4);
    const restBytes = paddedLength(length) + CHECKSUM_BYTES;
    if (offset + HEAD_BYTES + restBytes > size || length > MAX_FRAME_BYTES) throw damagedError(path, 'it is cut short');

    const context = new Uint8Array(Buffer.concat([tail.checksum, head]));
    const rest = source.read(offset + HEAD_BYTES, restBytes);
    const checksum = tail.pass(head, rest.subarray(0, -CHECKSUM_BYTES));
    if (!checksum.equals(rest.subarray(-CHECKSUM_BYTES))) throw damagedError(path, 'its checksum fails');
    if (head[0] < 1 || head[0] > KINDS.length) throw damagedError(path, 'a frame is of no known kind');
    const kind = KINDS[head[0] - 1];
    frames.push({ kind, offset, length, context });
    isWhole = head[1] === 1;
    // Pages are not unsealed when a file is opened. It is the records after them that vouch for them.
    if (isWhole && kind === 'page') throw damagedError(path, 'a save in it has been altered');
    if (isWhole) firstSaveFrames ||= frames.length;
  }
  return { frames, tail, firstSaveFrames };
}
