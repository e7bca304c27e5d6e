// Naming one of the wallet's transactions by any start of its txid that no other shares.
import { UsageError } from '../../support/errors.js';
import { quoted, visibleOf } from '../../support/text.js';
import type { WalletState } from '../state/state.js';
import { completeName } from './outputs.js';

const TXID_DIGITS = 64;

/** A txid or its start, in lower case. It needs no wallet, so a command can check before it asks for the password. */
export function parseTxid(typed: string): string {
  const [, digits] = /^([\da-f]{1,64})(?:…|\.{3})?$/.exec(visibleOf(typed).trim().toLowerCase()) ?? [];
  if (digits) return digits;
  throw new UsageError(`${quoted(typed, 70)} is not a transaction id, which has 64 hex digits, or the start of one.`);
}

/** Received, sent, signed and reversed ones, each once. */
export function knownTxids({ coins, outgoing, signedPayments = [], departed = {} }: WalletState): string[] {
  return [
    ...new Set([
      ...coins.map(({ txid }) => txid),
      ...outgoing.flatMap(({ txid, sent }) => [txid, sent?.signedTxid ?? txid]),
      ...signedPayments.flatMap((each) => ('txid' in each ? [each.txid] : [])),
      ...Object.keys(departed),
    ]),
  ];
}

/** The one of `txids` that starts so. If several do, the error lists them. */
export const completeTxid = (typed: string, txids: readonly string[], what = 'transaction'): string =>
  completeName(typed, txids, what, 1);

/**
 * A whole txid is given back whether the wallet knows it or not. `others` are candidates that its file does not
 * hold, such as payments in the mempool.
 */
export function resolveTxid(state: WalletState, typed: string, others: readonly string[] = []): string {
  const start = parseTxid(typed);
  return start.length === TXID_DIGITS ? start : completeTxid(start, [...knownTxids(state), ...others]);
}
