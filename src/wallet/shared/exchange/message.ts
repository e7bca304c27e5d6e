// Messages between members: signed by the writer, and encrypted to the readers. docs/shared-formats.md has the layout.
import { createCipheriv } from 'node:crypto';
import { taggedHash } from '../../../crypto/hash.js';
import { Reader, Writer } from '../../../protocol/borsh.js';
import { demand, RuleError } from '../../../protocol/rule-error.js';
import { concatBytes, equalBytes, isAllZero, u32Bytes } from '../../../support/bytes.js';
import { CoinCyncError } from '../../../support/errors.js';
import { formatCount } from '../../../support/text.js';
import {
  checkHeader,
  checkPayload,
  type Circle,
  contextOf,
  encodeContext,
  HEADER_BYTES,
  type Heading,
  NO_TOPIC,
  parseHeader,
  signPayload,
} from './header.js';
import { identityKeyOf, isIdentityKey, sendingKey, sharedWithSender } from './identity.js';
import type { Problem } from './problems.js';

export const MAX_MESSAGE_BODY_BYTES: number = 16 * 2 ** 20 - 4;
const MOST_READERS = 16;
const LEAST_PADDED_BYTES = 4096;

export interface Draft {
  network: Circle['network'];
  walletId: Uint8Array;
  kind: string;
  topic?: string;
  identitySecret: Uint8Array;
  /** Identity keys: the writer's own too, if it is to read the message. With none, the body is not encrypted. */
  readers: readonly Uint8Array[];
  body: Uint8Array;
}

export interface Message extends Heading {
  /** In hex. Copies of a message have one id, and all who open that id get one body. */
  id: string;
  /** Empty if the body was not encrypted. */
  readers: Uint8Array[];
  body: Uint8Array;
}

const paddedLength = (bodyBytes: number): number => Math.max(LEAST_PADDED_BYTES, 2 ** (32 - Math.clz32(bodyBytes + 3)));

/** Its own inverse. A key serves one text, and the signature covers the result, so there is no nonce and no tag. */
const applyStream = (key: Uint8Array, text: Uint8Array): Uint8Array =>
  createCipheriv('chacha20', taggedHash('shared-message-stream', key), new Uint8Array(16)).update(text);

function applyMask(
  key: Uint8Array,
  context: Uint8Array,
  point: Uint8Array,
  reader: Uint8Array,
  shared: Uint8Array,
): Uint8Array {
  return taggedHash('shared-message-mask', context, point, reader, shared).map((byte, at) => byte ^ key[at]);
}

/** So that a writer cannot give two readers two keys, and thus two bodies under one signature. */
const commitmentTo = (key: Uint8Array): Uint8Array => taggedHash('shared-message-commitment', key);

function encrypt(context: Uint8Array, { identitySecret, readers, body }: Draft): Uint8Array {
  const derive = (name: string): Uint8Array =>
    taggedHash(name, identitySecret, context, Uint8Array.of(readers.length), ...readers, body);
  const key = derive('shared-message-key');
  const { point, sharedWith } = sendingKey(derive('shared-message-sender'));
  const padded = new Uint8Array(paddedLength(body.length));
  padded.set(u32Bytes(body.length));
  padded.set(body, 4);
  const writer = new Writer().u8(readers.length).b32(point).b32(commitmentTo(key));
  for (const reader of readers) writer.b32(reader).b32(applyMask(key, context, point, reader, sharedWith(reader)));
  return concatBytes([writer.finish(), applyStream(key, padded)]);
}

/** The same draft always gives the same bytes, so a lost file can be written again. */
export function sealMessage(draft: Draft): Uint8Array {
  const { network, walletId, kind, topic = NO_TOPIC, identitySecret, readers, body } = draft;
  if (readers.length > MOST_READERS) throw new RangeError('too many readers');
  if (body.length > MAX_MESSAGE_BODY_BYTES) {
    throw new CoinCyncError(
      `The message is over the limit of ${formatCount(MAX_MESSAGE_BODY_BYTES)} bytes. Spend fewer coins at once.`,
    );
  }
  const context = encodeContext(network, { walletId, kind, topic }, identitySecret);
  const payload = readers.length > 0 ? encrypt(context, draft) : concatBytes([Uint8Array.of(0), body]);
  return signPayload(context, payload, identitySecret);
}

/** Undefined if it is for others. Throws a `RuleError` if it is malformed. */
function decrypt(file: Uint8Array, identitySecret: Uint8Array): Pick<Message, 'readers' | 'body'> | undefined {
  const payload = new Reader(file.subarray(HEADER_BYTES));
  const rest = (): Uint8Array => file.subarray(HEADER_BYTES + payload.offset);
  const count = payload.u8();
  if (count === 0) return { readers: [], body: new Uint8Array(rest()) };
  demand(count <= MOST_READERS, 'encoding', 'too many readers');
  const [point, commitment] = [payload.b32(), payload.b32()];
  const slots = Array.from({ length: count }, () => ({ reader: payload.b32().slice(), masked: payload.b32() }));
  const own = identityKeyOf(identitySecret);
  const slot = slots.find(({ reader }) => equalBytes(reader, own));
  if (!slot) return undefined;
  const shared = sharedWithSender(identitySecret, point);
  const key = shared && applyMask(slot.masked, contextOf(file), point, own, shared);
  if (!key || !equalBytes(commitmentTo(key), commitment)) throw new RuleError('encoding', 'the key is wrong');
  const padded = applyStream(key, rest());
  const body = new Reader(padded).bytes();
  const isPadded = padded.length === paddedLength(body.length) && isAllZero(padded.subarray(4 + body.length));
  demand(isPadded, 'encoding', 'the padding is wrong');
  return { readers: slots.map(({ reader }) => reader), body };
}

/** Never throws for what the file holds. The caller checks that the kind, the readers and the body fit together. */
export function openMessage(file: Uint8Array, circle: Circle, identitySecret: Uint8Array): Message | Problem {
  const header = parseHeader(file);
  if ('problem' in header) return header;
  const problem = checkHeader(header, file, file.length, circle) ?? checkPayload(header, file);
  if (problem) return problem;
  const { id, walletId, kind, topic, writer } = header;
  if (!circle.writers && !isIdentityKey(writer)) return { problem: 'bad-signature' };
  try {
    const content = decrypt(file, identitySecret);
    return content ? { id, walletId, kind, topic, writer, ...content } : { problem: 'not-for-us' };
  } catch (error) {
    if (error instanceof RuleError) return { problem: 'malformed', writer };
    throw error;
  }
}
