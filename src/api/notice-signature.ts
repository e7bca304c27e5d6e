// The signature on a notice: HMAC-SHA-256, under the shared secret, of the time of sending, a full stop and the body.
import { createHmac, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import { CoinCyncError, UsageError } from '../support/errors.js';
import { parseBySchema, parseJson } from '../support/json.js';
import { formatCount } from '../support/text.js';
import { type Notice, notice } from './notice.js';

export const SIGNATURE_HEADER = 'coincync-signature';
export const MAX_NOTICE_BYTES = 1024 * 1024;
const DEFAULT_TOLERANCE_SECONDS = 300;
const SHORTEST_SECRET = 16;

/** What came is not a notice of this wallet's. Its message holds nothing secret, and may be sent back. */
export class NoticeError extends CoinCyncError {
  override name = 'NoticeError';
}

export interface ReceivedNotice {
  /** Exactly as it came. JSON that was parsed and written again has other bytes. */
  body: string | Uint8Array;
  /** The header `CoinCync-Signature`. */
  signature: string | readonly string[] | null | undefined;
  /** Spaces around it, such as its file's last line break, are ignored. */
  secret: string;
  /** How far the time of sending may be from this machine's clock: 300 unless given. */
  toleranceSeconds?: number | undefined;
}

const macOf = (secret: string, time: number | string, body: string | Uint8Array): Buffer =>
  createHmac('sha256', secret).update(`${time}.`).update(body).digest();

/** `time` is in Unix seconds. */
export const signNotice = (secret: string, time: number, body: string): string =>
  `t=${time},v1=${macOf(secret, time, body).toString('hex')}`;

function parseNotice(body: string | Uint8Array): Notice {
  try {
    const parsed = parseBySchema(notice, parseJson(Buffer.from(body).toString()));
    if (parsed.success) return parsed.data;
  } catch (error) {
    if (!(error instanceof SyntaxError || error instanceof CoinCyncError)) throw error;
  }
  throw new NoticeError('The body is signed, but is not a notice that this version of CoinCync can read.');
}

/** Gives the notice if the holder of the secret sent these bytes just now. Otherwise it throws `NoticeError`. */
export function verifyNotice(received: ReceivedNotice): Notice {
  const { body, signature, toleranceSeconds = DEFAULT_TOLERANCE_SECONDS } = received;
  // An unset variable must not become a key that anybody can sign with.
  const secret = z.string().trim().min(SHORTEST_SECRET).safeParse(received.secret).data;
  if (!secret) throw new UsageError(`The secret for notices is a string of at least ${SHORTEST_SECRET} characters.`);
  if (typeof body !== 'string' && !(body instanceof Uint8Array))
    throw new UsageError('Give the body of a notice as it came, as a string or bytes, before anything parses it.');
  if (Buffer.byteLength(body) > MAX_NOTICE_BYTES)
    throw new NoticeError(`A notice has at most ${formatCount(MAX_NOTICE_BYTES)} bytes.`);

  const [, time, mac] = /^t=(\d{1,12}),v1=([0-9a-f]{64})(?:,|$)/.exec([signature].flat().join()) ?? [];
  if (!mac) throw new NoticeError('The header CoinCync-Signature is missing, or is not of the form t=…,v1=….');
  if (!timingSafeEqual(Buffer.from(mac, 'hex'), macOf(secret, time, body)))
    throw new NoticeError('The signature does not match. The secret is another, or the body was changed.');
  const isFresh = Math.abs(Date.now() / 1000 - Number(time)) <= toleranceSeconds;
  if (!isFresh) throw new NoticeError('The notice was not signed just now. It is a replay, or a clock is wrong.');
  return parseNotice(body);
}
