// The offline step. It is given no node.
import { formatAmount, formatCync } from '../../protocol/amount.js';
import { BLOCK_SECONDS } from '../../protocol/constants.js';
import { toHex } from '../../support/bytes.js';
import { unixSeconds } from '../../support/clock.js';
import { CoinCyncError } from '../../support/errors.js';
import { requireFreeName } from '../../support/files.js';
import { describeLongLock, type LockConsent } from '../planning/locks.js';
import { shortName } from '../records/outputs.js';
import type { WalletSession } from '../session.js';
import { KeySigner } from '../signing/key-signer.js';
import type { Signed, SignedTransfer, Signer, TransferToSign } from '../signing/signer.js';
import { methodOf } from '../spend-methods.js';
import type { SignedRecord } from '../state/cold.js';
import { refuseToSign } from './file-coin.js';
import { type UnsignedFile, writeSignedFile } from './files.js';
import { type Review, reviewUnsigned } from './review.js';

export interface Consent extends LockConsent {
  /** The most that all the fees may come to. Without it, an outsize fee is refused. */
  maxFee?: bigint | undefined;
  /** The owner knows that the earlier signatures of these coins were never broadcast. */
  allowsNewCovers?: boolean | undefined;
  /** The owner has been warned that coins hide in another window than before, or have moved between ring and window. */
  allowsChangedCovers?: boolean | undefined;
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

export const describeChange = ({ from, to }: Review['changed'][number]): string =>
  from === to ? `another ${to}` : `a ${from} in place of a ${to}`;

export function checkConsent(session: WalletSession, review: Review, consent: Consent): void {
  const { fee, isFeeOutsize, exposed, changed } = review;
  const { maxFee, allowsNewCovers, allowsChangedCovers, allowsLongLock } = consent;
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
  if (exposed.length > 0 && !allowsNewCovers) {
    refuseToSign(
      `coin ${shortName(exposed[0])} was signed before in an unrelated ring, and whoever saw both would know which ` +
        'member is yours. Use the view-only wallet that wrote the first payment. If that one was never broadcast, ' +
        'add --allow-new-rings',
    );
  }
  if (changed.length > 0 && !allowsChangedCovers) {
    refuseToSign(
      `coin ${shortName(changed[0].coin)} was signed before with ${describeChange(changed[0])}. Whoever saw both ` +
        'would know that it lies in their overlap. If the rules no longer allow the earlier one, or that payment was ' +
        'never broadcast, add --allow-new-windows',
    );
  }
}

function recordOf({ form, inputs }: TransferToSign, signed: SignedTransfer): SignedRecord {
  const { id, bytes, recipients } = signed;
  const { coin, claim } = signed.firstInput;
  const [{ sharedSecret, epoch, subaddress, version, amount, kind }] = inputs.filter((each) => each.publicKey === coin);
  const firstInput = {
    ...claim,
    sharedSecret,
    epoch,
    subaddress,
    ...(version === 2 && { bound: { version, amount, kind } }),
  };
  const { cold } = methodOf(form);
  if (cold.isTxidFinal) return { txid: toHex(id), recipients, firstInput };
  const [change] = cold
    .draftOf(bytes)
    .outputs.filter((_, i) => recipients.every(({ outputIndex }) => outputIndex !== i));
  return { signingHash: toHex(id), changeKey: toHex(change.stealthAddress), recipients, firstInput };
}

/**
 * Gives each transaction's txid or, if that is not final, its signing hash. The covers and the payments are remembered
 * before any signature leaves.
 */
export async function signUnsigned(
  session: WalletSession,
  file: UnsignedFile,
  { path, ...consent }: Consent & { path: string },
  signer: Signer<Signed> = new KeySigner(session.keyring, session.random),
): Promise<string[]> {
  const { state, network } = session;
  requireFreeName(path);
  const review = reviewUnsigned(session, file);
  checkConsent(session, review, consent);
  const { id, changeEpoch } = review;
  const { transfers: signed } = await signer.sign({ epoch: changeEpoch, transfers: review.transactions });

  for (const { remember } of review.transactions.flatMap(({ comparisons }) => comparisons)) remember(state);
  (state.signedPayments ??= []).push(...signed.map((each, i) => recordOf(review.transactions[i], each)));
  // From here on, an older view key gets no change and no spend mark.
  state.epoch = changeEpoch;
  await session.save();
  const transactions = signed.map(({ bytes, recipients }) => ({
    openings: recipients.map(({ outputIndex, salt }) => ({ output_index: outputIndex, salt })),
    bytes: toHex(bytes),
  }));
  await writeSignedFile(path, { id, change_epoch: changeEpoch, transactions }, network);
  return signed.map((each) => toHex(each.id));
}
