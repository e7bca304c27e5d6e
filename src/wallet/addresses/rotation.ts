// Opening a new key epoch, in such a way that a mnemonic alone still finds it: docs/protocol.md, section 3.
import { CoinCyncError } from '../../support/errors.js';
import type { WalletSession } from '../session.js';
import type { WalletState } from '../state/state.js';

/** Two hours. A reorganisation of fewer blocks is within the bounds of bad luck. */
export const SAFE_CONFIRMATIONS = 60;

export interface Rotation {
  /** The new current epoch. */
  epoch: number;
  /** Of the payment by which a restore finds the new epoch, if it has so few that it could yet be undone. */
  fewConfirmations: number | undefined;
}

/** The caller owes a wallet that is synced, since another copy may have rotated already. */
export async function rotateViewKey(session: WalletSession): Promise<Rotation> {
  const { state, keyring } = session;
  keyring.requireSpendKeys('rotate its view key');
  const old = state.epoch;
  const firstPayment = state.coins.find(({ epoch }) => epoch === old);
  if (old > 0 && !firstPayment) {
    throw new CoinCyncError(
      `Key epoch ${old} has not been paid, so a restore from the mnemonic would never find the next. ` +
        'Send any amount to "coincync wallet address", wait for a block, and rotate again.',
    );
  }
  state.epoch = old + 1;
  await session.save().catch((error: unknown) => {
    state.epoch = old;
    throw error;
  });
  const confirmations = old > 0 && firstPayment ? state.height - firstPayment.height + 1 : Infinity;
  return { epoch: state.epoch, fewConfirmations: confirmations < SAFE_CONFIRMATIONS ? confirmations : undefined };
}

/** The epoch lookahead with which a scan of the same blocks reaches the current epoch. Above 1, the protocol's fails. */
export function epochLookaheadNeeded({ coins, epoch }: WalletState): number {
  const steps = [...new Set([0, epoch, ...coins.map((coin) => coin.epoch)])].sort((left, right) => left - right);
  return steps.reduce((widest, step, i) => Math.max(widest, i === 0 ? 0 : step - steps[i - 1]), 1);
}
