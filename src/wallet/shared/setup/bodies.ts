// What setup's four messages say. docs/shared-formats.md has the layouts. A decoder throws a `RuleError`.
import { taggedHash } from '../../../crypto/hash.js';
import type { Point } from '../../../crypto/point.js';
import type { Dealing } from '../../../crypto/threshold/key-generation.js';
import { MAX_MEMBERS, MIN_THRESHOLD } from '../../../crypto/threshold/members.js';
import { POSSESSION_BYTES } from '../../../crypto/threshold/possession.js';
import { decodeAll, readB32, type Reader, writeB32, Writer } from '../../../protocol/borsh.js';
import { demand, RuleError } from '../../../protocol/rule-error.js';
import { equalBytes, utf8 } from '../../../support/bytes.js';
import { HEADER_BYTES } from '../exchange/header.js';
import { faultOfName } from './names.js';

export const KINDS = {
  hello: 'setup-hello',
  shares: 'setup-shares',
  ready: 'setup-ready',
  stop: 'setup-stop',
} as const;

export interface Terms {
  name: string;
  threshold: number;
  memberCount: number;
}

export interface Hello extends Terms {
  /** Of the writer's node, whose chain has Spark. Unset if it has no node. */
  height: number | undefined;
  /** Fixes the writer's part of the address before it has seen another's. */
  pledge: Uint8Array;
}

interface Contribution extends Pick<Dealing, 'commitments' | 'proof'> {
  viewBytes: Uint8Array;
}

export interface Shares {
  /** The signed header of each member's first message, as the writer saw it. */
  echo: Uint8Array[];
  contribution: Contribution;
  /** The X25519 key from which the masks come. */
  point: Uint8Array;
  /** One for each member, which only that member can unmask. */
  maskedShares: Uint8Array[];
}

export interface Stop {
  /** A place in `STOP_REASONS`. */
  reason: number;
  /** The identity key of the member that it is about. */
  about: Uint8Array;
}

/** Undefined for bytes that `decode` refuses. */
export function tryDecode<T>(bytes: Uint8Array, decode: (bytes: Uint8Array) => T): T | undefined {
  try {
    return decode(bytes);
  } catch (error) {
    if (error instanceof RuleError) return undefined;
    throw error;
  }
}

export const areSoundCounts = ({ threshold, memberCount }: Omit<Terms, 'name'>): boolean =>
  [threshold, memberCount].every(Number.isInteger) &&
  MIN_THRESHOLD <= threshold &&
  threshold <= memberCount &&
  memberCount <= MAX_MEMBERS;

export function encodeHello({ threshold, memberCount, name, height, pledge }: Hello): Uint8Array {
  const writer = new Writer().u8(threshold).u8(memberCount).bytes(utf8(name));
  return writer
    .option(height, (each, value) => each.u32(value))
    .b32(pledge)
    .finish();
}

export const decodeHello = (body: Uint8Array): Hello =>
  decodeAll(body, (reader) => {
    const [threshold, memberCount, nameBytes] = [reader.u8(), reader.u8(), reader.bytes()];
    const name = new TextDecoder().decode(nameBytes);
    demand(areSoundCounts({ threshold, memberCount }), 'encoding', 'the counts are out of range');
    demand(!faultOfName(name) && equalBytes(utf8(name), nameBytes), 'encoding', 'the name is not allowed');
    return { threshold, memberCount, name, height: reader.option((each) => each.u32()), pledge: reader.b32() };
  });

const encodeContribution = ({ commitments, proof, viewBytes }: Contribution): Uint8Array =>
  new Writer().vec(commitments, writeB32).raw(proof).b32(viewBytes).finish();

/** Too many commitments are read, so that the fault can be called by its name. */
const readContribution = (reader: Reader): Contribution => ({
  commitments: reader.vec(readB32, 2 * MAX_MEMBERS),
  proof: reader.raw(POSSESSION_BYTES),
  viewBytes: reader.b32(),
});

export const pledgeOf = (identityKey: Uint8Array, firstCommitment: Point, viewBytes: Uint8Array): Uint8Array =>
  taggedHash('shared-pledge', identityKey, firstCommitment, viewBytes);

export const encodeEcho = (echo: readonly Uint8Array[]): Uint8Array =>
  new Writer().vec(echo, (writer, header) => writer.raw(header)).finish();

const readEcho = (reader: Reader): Uint8Array[] => reader.vec((each) => each.raw(HEADER_BYTES), MAX_MEMBERS);

export const decodeEcho = (body: Uint8Array): Uint8Array[] => decodeAll(body, readEcho);

export function encodeShares({ echo, contribution, point, maskedShares }: Shares): Uint8Array {
  const writer = new Writer().raw(encodeEcho(echo)).raw(encodeContribution(contribution));
  return writer.b32(point).vec(maskedShares, writeB32).finish();
}

export const decodeShares = (body: Uint8Array): Shares =>
  decodeAll(body, (reader) => ({
    echo: readEcho(reader),
    contribution: readContribution(reader),
    point: reader.b32(),
    maskedShares: reader.vec(readB32, MAX_MEMBERS),
  }));

export const encodeStop = ({ reason, about }: Stop): Uint8Array => new Writer().u8(reason).b32(about).finish();

export const decodeStop = (body: Uint8Array): Stop =>
  decodeAll(body, (reader) => ({ reason: reader.u8(), about: reader.b32() }));
