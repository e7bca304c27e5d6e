// Finishing and sending what a signer answered later. The same answer may be brought again, after a node refused it.
import { decodeTransaction, type ParsedTransaction, signingHash } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import type { NodeLink } from '../node-link.js';
import { attemptsUnderKey } from '../planning/attempts.js';
import type { WalletSession } from '../session.js';
import type { AuthorisedTransfer, OnlineWallet } from '../spending/method.js';
import type { WalletState } from '../state/state.js';
import { type Receipt, type SendOptions, type SignedPayment, submitSigned } from './dispatch.js';
import { completeAll } from './signing-steps.js';

/** By signing hash: the transactions of earlier submissions under this key, all of which failed. */
function earlierTransactions(state: WalletState, idempotencyKey: string): Map<string, ParsedTransaction> {
  const shelved = attemptsUnderKey(state, idempotencyKey).flatMap(({ txid }) => state.transactions.get(txid) ?? []);
  return new Map(shelved.map((bytes) => decodeTransaction(bytes)).map((tx) => [toHex(signingHash(tx)), tx]));
}

/** A transfer that has been out keeps its proofs, and so its txid: a node that refused it may still pass it on. */
export async function completeOnce(
  wallet: OnlineWallet,
  transfers: readonly (AuthorisedTransfer & { signingHash: string })[],
  idempotencyKey: string,
): Promise<ParsedTransaction[]> {
  const earlier = earlierTransactions(wallet.state, idempotencyKey);
  const made = await completeAll(
    transfers.filter((each) => !earlier.has(each.signingHash)),
    wallet,
  );
  let next = 0;
  return transfers.map((each) => earlier.get(each.signingHash) ?? made[next++]);
}

/** `submitSigned` for what may have failed before. `undo` is called, before a save, if nothing came to be recorded. */
export async function submitAgain(
  session: WalletSession,
  node: NodeLink,
  signed: readonly SignedPayment[],
  options: SendOptions,
  undo?: () => void,
): Promise<Receipt[]> {
  const { state, ledger } = session;
  // A failed attempt with the same bytes makes way, so that no txid is recorded twice.
  const txids = new Set(signed.map(({ transaction }) => toHex(transaction.txid)));
  const failed = state.outgoing.filter(({ txid }) => txids.has(txid));
  for (const attempt of failed) ledger.forget(attempt);
  try {
    return await submitSigned(session, node, signed, options);
  } catch (error) {
    if (state.outgoing.some(({ txid }) => txids.has(txid))) throw error;
    for (const attempt of failed) ledger.record(attempt);
    undo?.();
    await session.save().catch(() => undefined);
    throw error;
  }
}
