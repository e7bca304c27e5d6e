// Every message between peers. docs/wire.md describes them for another implementation.
import { MAX_BLOCK_BYTES, MAX_TRANSACTION_BYTES } from '../protocol/constants.js';
import type { Rate } from '../support/token-bucket.js';
import { b32, bytes, type Codec, header, list, natural, struct, text, u256, u32, type ValueOf } from './codec.js';
import { type FeatureEntry, featureList } from './features.js';

/** A change that an older node cannot ignore takes a new name. One that it can, such as a new notice, a new version. */
export const PROTOCOL_NAME = '/coincync/1';
export const PROTOCOL_VERSION = 2;
/** From this version on, a `features` notice follows the hello at once, and is part of the handshake. */
export const FEATURES_VERSION = 2;

export const MAX_LOCATOR = 64;
export const MAX_HEADERS = 2000;
export const MAX_BLOCKS_ASKED = 128;
export const MAX_KERNEL_BLOCKS_ASKED = 512;
/** More than fit in a block. */
export const MAX_BLOCK_TRANSFERS = 2048;
export const MAX_TXIDS = 1000;
export const MAX_ADDRESSES = 250;
/** The blocks or transactions of one answer add up to no more than this. */
export const MAX_ANSWER_BYTES = MAX_BLOCK_BYTES;
/** An answer of kernels may end with the block that takes the size of its blocks, when whole, past this. */
export const MAX_WHOLE_BYTES_READ = MAX_BLOCK_BYTES;
export const MAX_AGENT_LENGTH = 64;
const MAX_COINBASE_BYTES = 256;

const nothing = struct({});
const claim = struct({ hash: b32, height: natural, work: u256 });
/** `ip:port`, `[ipv6]:port` or `name.onion:port`. */
const address = text(80);
const encodedList = (count: number): Codec<Uint8Array[]> =>
  list(bytes(MAX_ANSWER_BYTES), count, 4 + 4 * count + MAX_ANSWER_BYTES);

/** What a peer says of its tip. Nothing is believed of it until headers prove it. */
export type Claim = ValueOf<typeof claim>;

export const HELLO_CODE = 0;
export const hello = struct({
  version: u32,
  genesis: b32,
  /** Regtest's, and 0 elsewhere. */
  fixedDifficulty: u256,
  /** Unix seconds, or 0 to withhold the clock. */
  time: natural,
  tip: claim,
  /** Where the sender listens, at the address that it is seen from; 0 to say nothing. */
  port: u32,
  /** `name.onion:port`, or empty. */
  onion: address,
  agent: text(MAX_AGENT_LENGTH),
});
/** The frame cannot grow, since version 1 refuses a longer one. So `features` travels in a notice, which it skips. */
export type Hello = ValueOf<typeof hello> & { features?: FeatureEntry[] };

interface Notice {
  code: number;
  body: Codec<unknown>;
  /** What a receiver allows. A sender keeps to half of it. */
  rate: Rate;
}

export const NOTICES = {
  tip: { code: 1, body: claim, rate: { perSecond: 10, burst: 100 } },
  newBlock: {
    code: 2,
    body: struct({ work: u256, header, coinbase: bytes(MAX_COINBASE_BYTES), txids: list(b32, MAX_BLOCK_TRANSFERS) }),
    rate: { perSecond: 4, burst: 40 },
  },
  stemTransaction: { code: 3, body: bytes(MAX_TRANSACTION_BYTES), rate: { perSecond: 20, burst: 200 } },
  newTransactions: { code: 4, body: list(b32, MAX_TXIDS), rate: { perSecond: 4, burst: 60 } },
  features: { code: 5, body: featureList, rate: { perSecond: 1, burst: 10 } },
} satisfies Record<string, Notice>;

interface Request {
  code: number;
  body: Codec<unknown>;
  answer: Codec<unknown>;
  /** A peer that takes longer is dropped. */
  timeoutMs: number;
}

/** An answer has its request's code plus this. */
export const ANSWER_CODE_OFFSET = 64;

export const REQUESTS = {
  ping: { code: 64, body: nothing, answer: nothing, timeoutMs: 90_000 },
  getAddresses: { code: 65, body: nothing, answer: list(address, MAX_ADDRESSES), timeoutMs: 60_000 },
  getHeaders: { code: 66, body: list(b32, MAX_LOCATOR), answer: list(header, MAX_HEADERS), timeoutMs: 20_000 },
  getBlocks: { code: 67, body: list(b32, MAX_BLOCKS_ASKED), answer: encodedList(MAX_BLOCKS_ASKED), timeoutMs: 30_000 },
  getBlockTransfers: {
    code: 68,
    body: struct({ hash: b32, indices: list(u32, MAX_BLOCK_TRANSFERS) }),
    answer: encodedList(MAX_BLOCK_TRANSFERS),
    timeoutMs: 30_000,
  },
  getTransactions: { code: 69, body: list(b32, MAX_TXIDS), answer: encodedList(MAX_TXIDS), timeoutMs: 30_000 },
  /** Only for a peer with the feature `kernels`: any other bans the asker. */
  getKernels: {
    code: 70,
    body: list(b32, MAX_KERNEL_BLOCKS_ASKED),
    answer: encodedList(MAX_KERNEL_BLOCKS_ASKED),
    timeoutMs: 30_000,
  },
} satisfies Record<string, Request>;

export type NoticeName = keyof typeof NOTICES;
export type RequestName = keyof typeof REQUESTS;
export type NoticeOf<Name extends NoticeName> = ValueOf<(typeof NOTICES)[Name]['body']>;
export type RequestOf<Name extends RequestName> = ValueOf<(typeof REQUESTS)[Name]['body']>;
export type AnswerOf<Name extends RequestName> = ValueOf<(typeof REQUESTS)[Name]['answer']>;

/** The first of `items` that fit in one answer. Reading stops at the first that does not, or once it has `enough`. */
export function fitAnswer(items: Iterable<Uint8Array>, enough = Infinity): Uint8Array[] {
  const answer: Uint8Array[] = [];
  let room = MAX_ANSWER_BYTES;
  for (const item of items) {
    if ((room -= item.length) < 0) break;
    answer.push(item);
    if (MAX_ANSWER_BYTES - room >= enough) break;
  }
  return answer;
}
