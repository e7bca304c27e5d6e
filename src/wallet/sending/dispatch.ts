// Signed transactions: recorded, saved in one write, and only then broadcast.
import type { ParsedTransaction } from '../../protocol/transaction.js';
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';
import {
  type Attempt,
  attemptsLike,
  attemptsUnderKey,
  firstAttemptOf,
  guardOrder,
  isAttempt,
  leadingAttempt,
} from '../planning/attempts.js';
import { originsOf } from '../planning/exclusion.js';
import { paymentNamed, sumOf } from '../state/balance.js';
import {
  deliver,
  type Delivery,
  PartlySentError,
  PaymentInDoubtError,
  PaymentRefusedError,
} from '../syncing/broadcast.js';
import type { NodeLink } from '../node-link.js';
import { amountPaidToUs } from '../scanning/scanner.js';
import type { WalletSession } from '../session.js';
import type { SenderClaim } from '../spending/cold-parts.js';
import { claimToKeep } from '../state/cold.js';
import type { Confinement } from '../state/spending.js';
import type { Outgoing, SentOutput, WalletState } from '../state/state.js';
import { updateSent } from '../state/tables.js';

/** So much of a large sweep's signed bytes waits in memory before it goes to the file. */
const MOST_UNSAVED_BYTES = 4 * 2 ** 20;

export interface Receipt {
  txid: string;
  fee: bigint;
  amount: bigint;
  status: Outgoing['status']['is'];
}

export interface SignedPayment {
  transaction: ParsedTransaction;
  recipients: SentOutput[];
  /** The public keys of the coins that it spends. */
  inputs: string[];
  retries?: string | undefined;
  isSweep?: boolean | undefined;
  partOf?: bigint | undefined;
  confinement?: Confinement | undefined;
  /** What a sender's proof will need, if this wallet signed. */
  claim?: SenderClaim | undefined;
  /** What a cold signer knows it by, if not its txid. */
  signingHash?: string | undefined;
}

export interface SendOptions {
  signal?: AbortSignal | undefined;
  /** Saved in the same write as the payments. See `receiptsFor`. */
  idempotencyKey?: string | undefined;
  /** Until the caller calls `markReported`, a plan for the same payment has `repeats`, even once this has confirmed. */
  awaitsReport?: boolean | undefined;
}

const receiptOf = ({ txid, fee, sent, status }: Attempt): Receipt => ({
  txid,
  fee,
  amount: sumOf(sent.recipients),
  status: status.is,
});

/** What was paid under a key, a retry standing for its first attempt. Empty if all failed: the key may then try again. */
export function receiptsFor(state: WalletState, idempotencyKey: string): Receipt[] {
  const keyed = attemptsUnderKey(state, idempotencyKey);
  const receipts = [...new Set(keyed.map((each) => leadingAttempt(attemptsLike(state, each))))].map(receiptOf);
  return receipts.some(({ status }) => status !== 'failed') ? receipts : [];
}

interface Entry {
  attempt: Attempt;
  /** The pending attempt whose place it takes. */
  replaced: Attempt | undefined;
}

function attemptNamed(state: WalletState, txid: string | undefined): Attempt | undefined {
  const payment = txid === undefined ? undefined : paymentNamed(state, txid);
  return payment && isAttempt(payment) ? payment : undefined;
}

function attemptOf(session: WalletSession, signed: SignedPayment, order: string, options: SendOptions): Attempt {
  const { state, keyring } = session;
  const { transaction, recipients, inputs, retries, isSweep, partOf, confinement, claim, signingHash } = signed;
  const earlier = attemptNamed(state, retries);
  const sent = {
    time: unixSeconds(session.clock),
    recipients,
    returning: amountPaidToUs(transaction, keyring, state),
    order,
    firstAttempt: earlier && firstAttemptOf(earlier),
    idempotencyKey: options.idempotencyKey,
    isSweep,
    partOf,
    confinement,
    claim: claimToKeep(claim),
    signingHash,
    isUnreported: options.awaitsReport,
    origins: originsOf(state, inputs),
  };
  return { txid: toHex(transaction.txid), fee: transaction.fee, inputs, sent, status: { is: 'pending' } };
}

/** Shelves each transaction as it comes. Bytes that no record names are never broadcast, so they may be saved early. */
async function entriesOf(
  session: WalletSession,
  payments: Iterable<SignedPayment> | AsyncIterable<SignedPayment>,
  options: SendOptions,
): Promise<Entry[]> {
  const { state } = session;
  const made: { attempt: Attempt; retries: string | undefined }[] = [];
  const shelved: string[] = [];
  try {
    let unsavedBytes = 0;
    for await (const signed of payments) {
      const { txid, bytes } = signed.transaction;
      const attempt = attemptOf(session, signed, made.at(0)?.attempt.txid ?? toHex(txid), options);
      made.push({ attempt, retries: signed.retries });
      if (!state.transactions.has(attempt.txid)) shelved.push(attempt.txid);
      state.transactions.set(attempt.txid, bytes);
      if ((unsavedBytes += bytes.length) < MOST_UNSAVED_BYTES) continue;
      await session.save();
      unsavedBytes = 0;
    }
    options.signal?.throwIfAborted();
  } catch (error) {
    for (const txid of shelved) state.transactions.delete(txid);
    throw error;
  }
  return made.map(({ attempt, retries }) => {
    const earlier = attemptNamed(state, retries);
    const isReplaced = earlier?.status.is === 'pending' && earlier.inputs.some((key) => attempt.inputs.includes(key));
    return { attempt, replaced: isReplaced ? earlier : undefined };
  });
}

async function recordAll(session: WalletSession, entries: readonly Entry[]): Promise<void> {
  const { tables } = session.state;
  for (const { attempt, replaced } of entries) {
    session.ledger.record(attempt);
    if (!replaced) continue;
    tables.outgoing.update(replaced, { status: { is: 'failed', reason: `it was replaced by ${attempt.txid}` } });
    updateSent(tables, replaced, { isUnreported: true });
  }
  await session.save().catch(async (error: unknown) => {
    for (const { attempt, replaced } of entries) {
      session.ledger.forget(attempt);
      if (replaced) tables.outgoing.update(replaced, { status: { is: 'pending' } });
    }
    // A save can fail after it has reached the file, and a payment left there would go out at the next sync.
    await session.save().catch(() => undefined);
    throw error;
  });
}

/** False if it could not be saved: the file then still says pending, and the next sync will broadcast the payment. */
async function recordRefusal(session: WalletSession, { attempt, replaced }: Entry, reason: string): Promise<boolean> {
  const { outgoing } = session.state.tables;
  const before = replaced?.status;
  outgoing.update(attempt, { status: { is: 'failed', reason } });
  if (replaced) outgoing.update(replaced, { status: { is: 'pending' } });
  guardOrder(session.state, attempt);
  try {
    await session.save();
    return true;
  } catch {
    outgoing.update(attempt, { status: { is: 'pending' } });
    if (replaced && before) outgoing.update(replaced, { status: before });
    return false;
  }
}

/** It never throws, since the payment has been saved and will go out at a later sync. */
async function deliverShelved(
  state: WalletState,
  node: NodeLink,
  txid: string,
  signal?: AbortSignal,
): Promise<Delivery> {
  try {
    const bytes = state.transactions.get(txid);
    if (!bytes) throw new RangeError(`payment ${txid} has no bytes`);
    return await deliver(node, bytes, signal);
  } catch (error) {
    return { is: 'unknown', reason: messageOf(error) };
  }
}

/** Needs no spend key. After `PaymentInDoubtError` or `PartlySentError`, and no other, something is under way. */
export async function submitSigned(
  session: WalletSession,
  node: NodeLink,
  signed: Iterable<SignedPayment> | AsyncIterable<SignedPayment>,
  options: SendOptions = {},
): Promise<Receipt[]> {
  const { signal } = options;
  const { state, turns } = session;
  const entries = await entriesOf(session, signed, options);
  await recordAll(session, entries);

  const underWay = (): string[] =>
    entries.filter(({ attempt }) => attempt.status.is !== 'failed').map(({ attempt }) => attempt.txid);
  // A refusal puts a replaced attempt back as it was, so no scan may come between.
  const letsOthersIn = entries.length > 1 && entries.every(({ replaced }) => !replaced);
  const refused: { txid: string; reason: string }[] = [];
  for (const entry of entries) {
    const { attempt } = entry;
    const { txid } = attempt;
    const delivering = deliverShelved(state, node, txid, signal);
    const delivery = await (letsOthersIn ? turns.stepAside(() => delivering) : delivering);
    if (attempt.status.is === 'confirmed') continue;
    if (delivery.is === 'accepted') {
      updateSent(state.tables, attempt, { acceptedAt: unixSeconds(session.clock) });
      session.hasUnsavedChanges = true;
      continue;
    }
    const { reason } = delivery;
    if (delivery.is === 'unknown') {
      if (refused.length > 0) break;
      throw new PaymentInDoubtError(txid, reason, underWay());
    }
    if (!(await recordRefusal(session, entry, reason))) {
      throw new PaymentInDoubtError(txid, `It answered "${reason}", and the wallet could not record that.`, underWay());
    }
    if (entries.length === 1) throw new PaymentRefusedError(reason, delivery.rule, entry.replaced?.txid);
    refused.push({ txid, reason });
  }
  if (refused.length === 0) return entries.map(({ attempt }) => receiptOf(attempt));
  if (underWay().length === 0) throw new PaymentRefusedError(refused[0].reason, undefined);
  throw new PartlySentError(underWay(), refused);
}
