import { UsageError } from '../../support/errors.js';
import type { ViewKey } from '../keys/view-key.js';
import type { WalletContent } from '../state/content.js';

export function viewKeyOf({ state, keyring }: WalletContent, epoch = state.epoch): ViewKey {
  if (!Number.isInteger(epoch) || epoch < 0 || epoch > state.epoch) {
    throw new UsageError(`This wallet has not opened key epoch ${epoch}. Its current one is ${state.epoch}.`);
  }
  const highestSubaddress = state.subaddresses.reduce(
    (highest, each) => (each.epoch === epoch ? Math.max(highest, each.index) : highest),
    state.highestSubaddress[epoch] ?? 0,
  );
  const reach = keyring.membership && { subaddressLookahead: state.lookahead.subaddresses };
  return { ...keyring.viewKeysOf(epoch), epoch, highestSubaddress, ...reach };
}
