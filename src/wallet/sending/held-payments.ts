// A payment that is signed now and sent later, or never. The wallet keeps no record of it, so nothing can send it by
// itself: all that sending needs is sealed and given to the caller. Only its coins' rings or windows stay, for a second signing.
import { hkdfSync } from 'node:crypto';
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { z } from 'zod';
import { decimalString, natural } from '../../api/fields.js';
import { decodeTransaction } from '../../protocol/transaction.js';
import { concatBytes, toHex, utf8 } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { NONCE_BYTES } from '../file/sealing.js';
import type { NodeLink } from '../node-link.js';
import { aroundLiars } from '../nodes/node-group.js';
import { attemptsLike, isAttempt, leadingAttempt } from '../planning/attempts.js';
import type { TransferPlan } from '../planning/plan.js';
import type { WalletSession } from '../session.js';
import { KeySigner } from '../signing/key-signer.js';
import { coinsNamed, paymentNamed, selectableTest } from '../state/balance.js';
import { claimToKeep } from '../state/cold.js';
import { hex } from '../state/fields.js';
import { confinement, sentOutput } from '../state/spending.js';
import type { Outgoing, WalletState } from '../state/state.js';
import { PaymentInDoubtError } from '../syncing/broadcast.js';
import { syncWallet } from '../syncing/refresh.js';
import { type SignedPayment, submitSigned } from './dispatch.js';
import { requireCurrent } from './payments.js';
import { signedPayments } from './signing-steps.js';

/** version ‖ nonce ‖ XChaCha20-Poly1305(the record as JSON ‖ 0x00 ‖ the transaction), with the version authenticated. */
const SEALED_VERSION = 1;

const heldRecord = z.object({
  epoch: natural,
  recipients: z.array(sentOutput),
  inputs: z.array(hex),
  isSweep: z.boolean().optional(),
  partOf: decimalString.optional(),
  confinement: confinement.optional(),
  claim: z.object({ keyImage: hex, u: hex }).optional(),
});

export interface HeldPayment extends SignedPayment {
  /** The key epoch that gets its change. */
  epoch: number;
}

/** Asks the node only for rings or windows. No coin is reserved, so a later payment may take them. */
export function signAndHold(
  session: WalletSession,
  node: NodeLink,
  plans: readonly TransferPlan[],
  signal: AbortSignal,
): Promise<HeldPayment[]> {
  const signer = new KeySigner(session.keyring, session.random);
  return aroundLiars(node, async () => {
    const held: HeldPayment[] = [];
    for await (const signed of signedPayments(session, node, plans, signer, { signal }))
      held.push({ ...signed, retries: undefined, epoch: session.state.epoch });
    await session.save();
    return held;
  });
}

/** From a spend secret, so that the holder of a view key can neither read nor forge one. */
function cipherOf({ keyring }: WalletSession, nonce: Uint8Array): ReturnType<typeof xchacha20poly1305> {
  const key = hkdfSync('sha256', keyring.keysOf(0).spendSecret, '', 'CoinCync held payment', 32);
  return xchacha20poly1305(new Uint8Array(key), nonce, Uint8Array.of(SEALED_VERSION));
}

export function sealHeld(session: WalletSession, held: HeldPayment): Uint8Array {
  const record = JSON.stringify(heldRecord.encode({ ...held, claim: claimToKeep(held.claim) }));
  const nonce = session.random(NONCE_BYTES);
  const plain = concatBytes([utf8(record), Uint8Array.of(0), held.transaction.bytes]);
  return concatBytes([Uint8Array.of(SEALED_VERSION), nonce, cipherOf(session, nonce).encrypt(plain)]);
}

export function openHeld(session: WalletSession, sealed: Uint8Array): HeldPayment {
  session.keyring.requireSpendKeys('send');
  let plain: Uint8Array;
  try {
    plain = cipherOf(session, sealed.subarray(1, 1 + NONCE_BYTES)).decrypt(sealed.subarray(1 + NONCE_BYTES));
    if (sealed[0] !== SEALED_VERSION) throw new RangeError('the version was altered');
  } catch {
    const newer = sealed[0] > SEALED_VERSION ? ' If a newer CoinCync made it, upgrade this one.' : '';
    throw new UsageError(`That is not a payment that this wallet signed, or it was altered. Nothing was sent.${newer}`);
  }
  const end = plain.indexOf(0);
  const record = heldRecord.parse(JSON.parse(Buffer.from(plain.subarray(0, end)).toString()));
  return { ...record, transaction: decodeTransaction(plain.slice(end + 1)) };
}

/** The record that shows the payment to be under way or made, perhaps by a retry or by whoever was given its bytes. */
function standingOf(state: WalletState, txid: string): Outgoing | undefined {
  const known = paymentNamed(state, txid);
  const leading = known && isAttempt(known) ? leadingAttempt(attemptsLike(state, known)) : known;
  return leading?.status.is === 'failed' ? undefined : leading;
}

function checkStillGood(state: WalletState, { epoch, inputs }: HeldPayment): void {
  // Its change would be seen by a view key that the owner has retired.
  if (epoch !== state.epoch)
    throw new CoinCyncError(
      "The wallet's keys were rotated after this payment was signed. Nothing was sent. Make it again.",
    );
  if (coinsNamed(state, inputs).filter(selectableTest(state)).length === inputs.length) return;
  throw new CoinCyncError(
    'One of its coins has been spent, reserved or frozen since this payment was signed, or has left the chain. Nothing was sent.',
  );
}

/** Gives the txid under which it is saved, and broadcast until it confirms. However often it is called, it pays once. */
export async function sendHeld(
  session: WalletSession,
  node: NodeLink,
  held: HeldPayment,
  signal: AbortSignal,
): Promise<string> {
  const { state, ledger } = session;
  const txid = toHex(held.transaction.txid);
  if (!standingOf(state, txid)) requireCurrent(await syncWallet(session, node, { signal }));
  const standing = standingOf(state, txid);
  if (standing) return standing.txid;
  checkStillGood(state, held);
  // A failed attempt with the same bytes makes way, so that no txid is recorded twice.
  const failed = paymentNamed(state, txid);
  if (failed) ledger.forget(failed);
  try {
    await submitSigned(session, node, [held], { signal });
  } catch (error) {
    if (failed && !paymentNamed(state, txid)) ledger.record(failed);
    if (!(error instanceof PaymentInDoubtError)) throw error;
  }
  return txid;
}
