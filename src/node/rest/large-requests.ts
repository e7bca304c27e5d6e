// A request is small, but for the hex of one transaction, which may be as large as the rules allow.
import type { FastifyRequest } from 'fastify';
import { MAX_TRANSACTION_BYTES } from '../../protocol/constants.js';
import { HttpError } from './http-error.js';

export const MAX_BODY_BYTES = 64 * 1024;
export const MAX_SUBMISSION_BYTES = MAX_BODY_BYTES + 2 * MAX_TRANSACTION_BYTES;
const MAX_UPLOADS = { all: 128, source: 16 };

export const TOO_LARGE =
  `A request has at most ${MAX_BODY_BYTES} bytes. A listener with --rest-allow-submit also takes ` +
  `the hex of one transaction of up to ${MAX_TRANSACTION_BYTES} bytes.`;

/** Comes before parsing, since one long string is cheap to parse and a megabyte of other JSON is not. */
export function checkSize(body: string): void {
  if (body.length <= MAX_BODY_BYTES) return;
  const rest = body.replace(/"[\da-f]{1024,}"/i, '');
  if (rest.length > MAX_BODY_BYTES || !/tx_hex|send_raw_transaction/.test(rest)) throw new HttpError(413, TOO_LARGE);
}

/** Bounds the memory of large requests that are still arriving. One that states no length may be large. */
export class Uploads {
  private readonly sources = new Map<FastifyRequest, string>();

  admit(request: FastifyRequest, source: string | undefined): void {
    const { headers, raw } = request;
    const isLarge = 'transfer-encoding' in headers || Number(headers['content-length']) > MAX_BODY_BYTES;
    if (!isLarge || source === undefined || raw.destroyed) return;
    const retry = { retryAfterSeconds: 5 };
    if ([...this.sources.values()].filter((each) => each === source).length >= MAX_UPLOADS.source) {
      throw new HttpError(429, `One source may send ${MAX_UPLOADS.source} large requests at a time.`, retry);
    }
    if (this.sources.size >= MAX_UPLOADS.all) throw new HttpError(503, 'The node is busy.', retry);
    this.sources.set(request, source);
    const release = (): void => {
      raw.socket.off('close', release);
      this.sources.delete(request);
    };
    // A request that is answered before its body has come hears nothing of the connection's end.
    raw.socket.once('close', release);
    raw.once('close', release);
  }
}
