// Opening a new key epoch, in such a way that a mnemonic alone still finds it: docs/protocol.md, section 3.
import { CoinCyncError } from '../../support/errors.js';
import type { WalletSession } from '../session.js';
import type { WalletState } from '../state/state.js';

/** Two hours. A reorganisation of fewer blocks is within the bounds of bad luck. */
export const SAFE_CONFIRMATIONS = 60;

const VIEW_ONLY_REMEDY =
  'Run "coincync wallet view-key rotate --offline --out FILE" in the wallet that has the mnemonic, and then ' +
  '"coincync wallet view-key import --file FILE" here.';

const SHARED_REMEDY =
  'It has one view key for good. To shut out a holder of it, set up a new shared wallet and move the money there.';

const requireRotatable = ({ keyring }: Pick<WalletSession, 'keyring'>): void =>
  keyring.requireSpendKeys('rotate its view key', VIEW_ONLY_REMEDY, SHARED_REMEDY);

export interface Rotation {
  /** The new current epoch. */
  epoch: number;
  /** Of the payment by which a restore finds the new epoch, if it has so few that it could yet be undone. */
  fewConfirmations: number | undefined;
}

async function openNextEpoch({ state, save }: WalletSession): Promise<void> {
  state.epoch++;
  await save().catch((error: unknown) => {
    state.epoch--;
    throw error;
  });
}

/** The caller owes a wallet that is synced, since another copy may have rotated already. */
export async function rotateViewKey(session: WalletSession): Promise<Rotation> {
  const { state } = session;
  requireRotatable(session);
  const old = state.epoch;
  const firstPayment = state.coins.find(({ epoch }) => epoch === old);
  if (old > 0 && !firstPayment) {
    throw new CoinCyncError(
      `Key epoch ${old} has not been paid, so a restore from the mnemonic would never find the next. ` +
        'Send any amount to "coincync wallet address", wait for a block, and rotate again.',
    );
  }
  await openNextEpoch(session);
  const confirmations = old > 0 && firstPayment ? state.height - firstPayment.height + 1 : Infinity;
  return { epoch: state.epoch, fewConfirmations: confirmations < SAFE_CONFIRMATIONS ? confirmations : undefined };
}

/**
 * For a signer, which cannot see whether its epoch has been paid. `paidEpoch` is its owner's word for that: the coins in
 * a file to sign prove nothing, since a holder of the view key can invent them.
 */
export async function rotateOffline(session: WalletSession, paidEpoch: number | undefined): Promise<number> {
  const { state } = session;
  requireRotatable(session);
  const old = state.epoch;
  if (paidEpoch !== undefined && paidEpoch !== old) {
    throw new CoinCyncError(`This wallet is in key epoch ${old}, not ${paidEpoch}, so it was not rotated.`);
  }
  if (old > 0 && paidEpoch === undefined && !state.coins.some(({ epoch }) => epoch === old)) {
    throw new CoinCyncError(
      `This wallet is in key epoch ${old}. A restore finds the next only if that one has been paid, which cannot be seen ` +
        `offline. If the view-only wallet shows a payment to epoch ${old} with ${SAFE_CONFIRMATIONS} confirmations, add ` +
        `--paid-epoch ${old}. To write this epoch's view key again, run "coincync wallet view-key export".`,
    );
  }
  await openNextEpoch(session);
  return state.epoch;
}

/** In a view-only wallet: an epoch that it watches, that is over, and that has no payment to lead a restore onwards. */
export function unpaidRetiredEpoch({ keys, coins }: WalletState): number | undefined {
  const retired = 'earlier' in keys ? (keys.earlier ?? []) : [];
  return retired.find(({ epoch }) => epoch > 0 && !coins.some((coin) => coin.epoch === epoch))?.epoch;
}

/** The epoch lookahead with which a scan of the same blocks reaches the current epoch. Above 1, the protocol's fails. */
export function epochLookaheadNeeded({ coins, epoch }: WalletState): number {
  const steps = [...new Set([0, epoch, ...coins.map((coin) => coin.epoch)])].sort((left, right) => left - right);
  return steps.reduce((widest, step, i) => Math.max(widest, i === 0 ? 0 : step - steps[i - 1]), 1);
}
