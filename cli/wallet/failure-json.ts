import { messageOf } from '../../src/support/errors.js';
import { ShortfallError } from '../../src/wallet/planning/shortfall.js';
import { PartlySentError, PaymentInDoubtError } from '../../src/wallet/syncing/broadcast.js';

const given = new WeakMap<Error, object | undefined>();

/** For a failure whose original, with its class and its fields, arose in another process. */
export function withFailureJson(error: Error, json: object | undefined): Error {
  given.set(error, json);
  return error;
}

/** A script must tell a payment that is under way from one that is not, and when to try again. */
export function paymentFailureJson(cause: unknown): object | undefined {
  if (cause instanceof Error && given.has(cause)) return given.get(cause);
  const error = messageOf(cause);
  if (cause instanceof PaymentInDoubtError || cause instanceof PartlySentError) {
    const refused = cause instanceof PartlySentError ? cause.refused.map(({ txid }) => txid) : [];
    return { error, pending_txid: cause.pending[0], pending_txids: cause.pending, refused_txids: refused };
  }
  if (!(cause instanceof ShortfallError)) return undefined;
  return { error, shortfall: cause.shortfall, ready_height: cause.readyHeight ?? null };
}
