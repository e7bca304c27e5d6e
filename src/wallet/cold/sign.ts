// The offline step. It is given no node.
import { keyImageOf } from '../../crypto/clsag.js';
import { formatAmount, formatCync } from '../../protocol/amount.js';
import { BLOCK_SECONDS } from '../../protocol/constants.js';
import { outputSecret } from '../../protocol/output.js';
import { equalBytes, fromHex, toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError } from '../../support/errors.js';
import { requireFreeName } from '../../support/files.js';
import { describeLongLock, type LockConsent } from '../planning/locks.js';
import { shortName } from '../records/outputs.js';
import type { WalletSession } from '../session.js';
import { type SignablePlan, type SignedPlan, signPlan } from '../sending/sign-plan.js';
import { type UnsignedFile, writeSignedFile } from './files.js';
import { refuseToSign, type Review, reviewUnsigned } from './review.js';
import type { SignedRecord } from '../state/cold.js';

export interface Consent extends LockConsent {
  /** The most that all the fees may come to. Without it, an outsize fee is refused. */
  maxFee?: bigint | undefined;
  /** The owner knows that the earlier signatures of these coins were never broadcast. */
  allowsNewRings?: boolean | undefined;
}

/** A signer sees no chain, so it reckons the height from its clock, unless it has once scanned further. */
export function longLockOf({ state, network, clock }: WalletSession, { transactions }: Review): string | undefined {
  const now = unixSeconds(clock);
  const height = Math.max(state.height, Math.floor((now - network.genesisTime) / BLOCK_SECONDS));
  return describeLongLock(
    transactions.flatMap(({ payments }) => payments),
    height,
    now,
  );
}

export function checkConsent(session: WalletSession, review: Review, consent: Consent): void {
  const { fee, isFeeOutsize, exposed } = review;
  const { maxFee, allowsNewRings, allowsLongLock } = consent;
  const longLock = allowsLongLock ? undefined : longLockOf(session, review);
  if (longLock !== undefined) {
    throw new CoinCyncError(`${longLock} Nothing was signed. If over ten years is meant, add --allow-long-lock.`);
  }
  if (maxFee !== undefined && fee > maxFee) {
    refuseToSign(`the fee, ${formatCync(fee)}, is over the limit of ${formatCync(maxFee)}`);
  }
  if (maxFee === undefined && isFeeOutsize) {
    refuseToSign(`the fee, ${formatCync(fee)}, is unusually large. If it is meant, add --max-fee ${formatAmount(fee)}`);
  }
  if (exposed.length > 0 && !allowsNewRings) {
    refuseToSign(
      `coin ${shortName(exposed[0])} was signed before in an unrelated ring, and whoever saw both would know which ` +
        'member is yours. Use the view-only wallet that wrote the first payment. If that one was never broadcast, ' +
        'add --allow-new-rings',
    );
  }
}

function recordOf(
  { keyring }: WalletSession,
  { inputs }: SignablePlan,
  { transaction, recipients }: SignedPlan,
): SignedRecord {
  const [{ keyImage, ring: members }] = transaction.inputs;
  const ring = members.map(({ publicKey }) => toHex(publicKey));
  const [{ publicKey, sharedSecret, epoch, subaddress }] = inputs.filter((coin) => {
    if (!ring.includes(coin.publicKey)) return false;
    const secret = outputSecret(fromHex(coin.sharedSecret), keyring.keysOf(coin.epoch), coin.subaddress);
    return equalBytes(keyImageOf(secret, fromHex(coin.publicKey)), keyImage);
  });
  const position = ring.indexOf(publicKey);
  const firstInput = { keyImage: toHex(keyImage), ring, position, sharedSecret, epoch, subaddress };
  return { txid: toHex(transaction.txid), recipients, firstInput };
}

/** Gives the txids. The rings and the payments are remembered before any signature leaves. */
export async function signUnsigned(
  session: WalletSession,
  file: UnsignedFile,
  { path, ...consent }: Consent & { path: string },
): Promise<string[]> {
  const { state, keyring, network, random } = session;
  requireFreeName(path);
  const review = reviewUnsigned(session, file);
  checkConsent(session, review, consent);
  const { id, changeEpoch } = review;
  const signed = review.transactions.map((each) => signPlan(each, each.rings, keyring, changeEpoch, random));

  Object.assign(state.signedRings, review.commonMembers);
  (state.signedPayments ??= []).push(...signed.map((each, i) => recordOf(session, review.transactions[i], each)));
  // From here on, an older view key gets no change and no spend mark.
  state.epoch = changeEpoch;
  await session.save();
  const transactions = signed.map(({ transaction, recipients }) => ({
    openings: recipients.map(({ outputIndex, salt }) => ({ output_index: outputIndex, salt })),
    bytes: toHex(transaction.bytes),
  }));
  await writeSignedFile(path, { id, change_epoch: changeEpoch, transactions }, network);
  return signed.map(({ transaction }) => toHex(transaction.txid));
}
