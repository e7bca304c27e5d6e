// A view-only wallet follows its owner into a later key epoch, and keeps all that it knows of the earlier ones.
import { encodeAddress } from '../../protocol/address.js';
import { deriveAddress } from '../../protocol/keys.js';
import { toHex } from '../../support/bytes.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import type { ViewKey } from '../keys/view-key.js';
import type { WalletSession } from '../session.js';
import { lookAgainFrom } from '../state/look-again.js';
import type { WalletContent } from '../state/content.js';

export interface ImportPreview {
  /** The primary address of the key's epoch. Nothing but this shows whose key it is: epochs cannot be linked. */
  address: string;
  isHeld: boolean;
}

export function previewImport({ state, keyring, network }: WalletContent, key: ViewKey): ImportPreview {
  if (keyring.membership) throw keyring.refusal('import a view key', { shared: 'It has one view key for good.' });
  if (!keyring.isViewOnly)
    throw new UsageError('Only a view-only wallet imports a view key. This one has its own keys.');
  const address = encodeAddress(deriveAddress(key, 0), network);
  const heldAs = keyring
    .epochsUpTo(state.epoch)
    .find((epoch) => encodeAddress(keyring.addressOf(epoch, 0), network) === address);
  if (heldAs === key.epoch) return { address, isHeld: true };
  if (heldAs === undefined && key.epoch > state.epoch) return { address, isHeld: false };
  throw new CoinCyncError(
    `That is not the view key of an epoch after this wallet's, which is ${state.epoch}. ` +
      'To watch it, make another wallet with "coincync wallet restore --view-key-file".',
  );
}

/** The next scan goes back to `fromHeight`, since the new epoch may have been paid in blocks that are scanned already. */
export async function importViewKey(session: WalletSession, key: ViewKey, fromHeight = 1): Promise<void> {
  const { state, keyring } = session;
  const { keys, epoch, highestSubaddress, lookAgainFrom: formerReturn } = state;
  if (previewImport(session, key).isHeld || !('epoch' in keys)) return;
  const { type, earlier = [], ...retired } = keys;
  const added = { epoch: key.epoch, viewSecret: toHex(key.viewSecret), spendKey: toHex(key.spendKey) };
  state.keys = { type, ...added, earlier: [...earlier, retired] };
  state.epoch = key.epoch;
  state.highestSubaddress = [
    ...Array.from({ length: key.epoch }, (_, each) => highestSubaddress[each] ?? 0),
    key.highestSubaddress,
  ];
  const start = Math.max(fromHeight, state.restoreHeight);
  if (start <= state.height) lookAgainFrom(state, start);
  keyring.addViewKey(added);
  await session.save().catch((error: unknown) => {
    Object.assign(state, { keys, epoch, highestSubaddress, lookAgainFrom: formerReturn });
    keyring.dropViewKey(key.epoch);
    throw error;
  });
}
