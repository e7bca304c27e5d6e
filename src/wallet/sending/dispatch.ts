// Signed transactions: recorded, saved in one write, and only then broadcast.
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import {
  type Attempt,
  attemptsLike,
  attemptsOf,
  firstAttemptOf,
  guardOrder,
  leadingAttempt,
} from '../planning/attempts.js';
import { originsOf } from '../planning/exclusion.js';
import { sumOf } from '../state/balance.js';
import { deliver, PartlySentError, PaymentInDoubtError, PaymentRefusedError } from '../syncing/broadcast.js';
import type { NodeLink } from '../node-link.js';
import { amountPaidToUs } from '../scanning/scanner.js';
import type { WalletSession } from '../session.js';
import type { SignedPlan } from './sign-plan.js';
import type { Outgoing, WalletState } from '../state/state.js';

export interface Receipt {
  txid: string;
  fee: bigint;
  amount: bigint;
  status: Outgoing['status']['is'];
}

export interface SignedPayment extends SignedPlan {
  /** The public keys of the coins that it spends. */
  inputs: string[];
  retries?: string | undefined;
  isSweep?: boolean | undefined;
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
  const keyed = attemptsOf(state).filter(({ sent }) => sent.idempotencyKey === idempotencyKey);
  const receipts = [...new Set(keyed.map((each) => leadingAttempt(attemptsLike(state, each))))].map(receiptOf);
  return receipts.some(({ status }) => status !== 'failed') ? receipts : [];
}

interface Entry {
  attempt: Attempt;
  bytes: string;
  /** The pending attempt whose place it takes. */
  replaced: Attempt | undefined;
}

function entryOf(session: WalletSession, signed: SignedPayment, order: string, options: SendOptions): Entry {
  const { state, keyring } = session;
  const { transaction, recipients, inputs, retries, isSweep } = signed;
  const earlier = retries === undefined ? undefined : attemptsOf(state).find(({ txid }) => txid === retries);
  const bytes = toHex(transaction.bytes);
  const sent = {
    time: unixSeconds(session.clock),
    recipients,
    returning: amountPaidToUs(transaction.outputs, transaction.inputs[0].keyImage, keyring, state),
    bytes,
    order,
    firstAttempt: earlier && firstAttemptOf(earlier),
    idempotencyKey: options.idempotencyKey,
    isSweep,
    isUnreported: options.awaitsReport,
    origins: originsOf(state, inputs),
  };
  const attempt: Attempt = {
    txid: toHex(transaction.txid),
    fee: transaction.fee,
    inputs,
    sent,
    status: { is: 'pending' },
  };
  const isReplaced = earlier?.status.is === 'pending' && earlier.inputs.some((input) => inputs.includes(input));
  return { attempt, bytes, replaced: isReplaced ? earlier : undefined };
}

async function recordAll(session: WalletSession, entries: readonly Entry[]): Promise<void> {
  for (const { attempt, replaced } of entries) {
    session.ledger.record(attempt);
    if (!replaced) continue;
    replaced.status = { is: 'failed', reason: `it was replaced by ${attempt.txid}` };
    replaced.sent.isUnreported = true;
  }
  await session.save().catch(async (error: unknown) => {
    for (const { attempt, replaced } of entries) {
      session.ledger.forget(attempt);
      if (replaced) replaced.status = { is: 'pending' };
    }
    // A save can fail after it has replaced the file, and a payment left there would go out at the next sync.
    await session.save().catch(() => undefined);
    throw error;
  });
}

/** False if it could not be saved: the file then still says pending, and the next sync will broadcast the payment. */
async function recordRefusal(session: WalletSession, { attempt, replaced }: Entry, reason: string): Promise<boolean> {
  const before = replaced?.status;
  attempt.status = { is: 'failed', reason };
  if (replaced) replaced.status = { is: 'pending' };
  guardOrder(session.state, attempt);
  try {
    await session.save();
    return true;
  } catch {
    attempt.status = { is: 'pending' };
    if (replaced && before) replaced.status = before;
    return false;
  }
}

/** Needs no spend key. After `PaymentInDoubtError` or `PartlySentError`, and no other, something is under way. */
export async function submitSigned(
  session: WalletSession,
  node: NodeLink,
  signed: readonly SignedPayment[],
  options: SendOptions = {},
): Promise<Receipt[]> {
  const { signal } = options;
  const entries = signed.map((each) => entryOf(session, each, toHex(signed[0].transaction.txid), options));
  signal?.throwIfAborted();
  await recordAll(session, entries);

  const pending = (): string[] =>
    entries.filter(({ attempt }) => attempt.status.is === 'pending').map(({ attempt }) => attempt.txid);
  const refused: { txid: string; reason: string }[] = [];
  for (const entry of entries) {
    const { txid, sent } = entry.attempt;
    const delivery = await deliver(node, entry.bytes, signal);
    if (delivery.is === 'accepted') {
      sent.acceptedAt = unixSeconds(session.clock);
      session.hasUnsavedChanges = true;
      continue;
    }
    const { reason } = delivery;
    if (delivery.is === 'unknown') {
      if (refused.length > 0) break;
      throw new PaymentInDoubtError(txid, reason, pending());
    }
    if (!(await recordRefusal(session, entry, reason))) {
      throw new PaymentInDoubtError(txid, `It answered "${reason}", and the wallet could not record that.`, pending());
    }
    if (entries.length === 1) throw new PaymentRefusedError(reason, delivery.rule, entry.replaced?.txid);
    refused.push({ txid, reason });
  }
  if (refused.length === 0) return entries.map(({ attempt }) => receiptOf(attempt));
  if (pending().length === 0) throw new PaymentRefusedError(refused[0].reason, undefined);
  throw new PartlySentError(pending(), refused);
}
