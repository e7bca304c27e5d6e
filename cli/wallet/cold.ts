// What `--unsigned-out` and `--exchange` add to the commands that spend.
import { CoinCyncError, UsageError } from '../../src/support/errors.js';
import { plural } from '../../src/support/text.js';
import { requireViewOnly, waitingPayments } from '../../src/wallet/cold/unsigned.js';
import type { WalletContent } from '../../src/wallet/state/content.js';
import { note } from '../terminal/output.js';
import type { Terms } from './proposals.js';

/** Before planning: fails on what cannot work, and says why some coins are frozen. */
export function checkSigningRoute(wallet: WalletContent, route: Terms['route']): void {
  if (wallet.keyring.membership && (route === 'send' || route === 'unsigned')) {
    const { threshold, members } = wallet.keyring.membership;
    throw new UsageError(
      `This wallet is shared, and ${threshold} of its ${members.length} members must sign. ` +
        'Add --exchange DIR to propose the payment to them.',
    );
  }
  if (route === 'unsigned') requireViewOnly(wallet);
  else if (wallet.keyring.isViewOnly && route === 'send') {
    throw new CoinCyncError(
      'This wallet is view-only, so it cannot spend or sign. ' +
        'Add --unsigned-out FILE to write the payment for "coincync wallet sign".',
    );
  }
  const waiting = waitingPayments(wallet.state);
  if (waiting.length === 0) return;
  note(`Coins are frozen for ${plural(waiting.length, 'unsigned payment')}: see "coincync wallet submit --list".`);
}
