// The offline step. It is given no node.
import { formatAmount, formatCync } from '../../protocol/amount.js';
import { toHex } from '../../support/bytes.js';
import { requireFreeName } from '../../support/files.js';
import { shortName } from '../records/outputs.js';
import type { WalletSession } from '../session.js';
import { signPlan } from '../sending/sign-plan.js';
import { type UnsignedFile, writeSignedFile } from './files.js';
import { refuseToSign, type Review, reviewUnsigned } from './review.js';

export interface Consent {
  /** The most that all the fees may come to. Without it, an outsize fee is refused. */
  maxFee?: bigint | undefined;
  /** The owner knows that the earlier signatures of these coins were never broadcast. */
  allowsNewRings?: boolean | undefined;
}

export function checkConsent({ fee, isFeeOutsize, exposed }: Review, { maxFee, allowsNewRings }: Consent): void {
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

/** Gives the txids. The rings are remembered before any signature leaves. */
export async function signUnsigned(
  session: WalletSession,
  file: UnsignedFile,
  { path, ...consent }: Consent & { path: string },
): Promise<string[]> {
  const { state, keyring, network, random } = session;
  requireFreeName(path);
  const review = reviewUnsigned(session, file);
  checkConsent(review, consent);
  const { id, changeEpoch } = review;
  const signed = review.transactions.map((each) => signPlan(each, each.rings, keyring, changeEpoch, random));

  Object.assign(state.signedRings, review.commonMembers);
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
