// What `--unsigned-out` adds to the commands that spend.
import { z } from 'zod';
import { CoinCyncError } from '../../src/support/errors.js';
import { plural } from '../../src/support/text.js';
import {
  coinsOf,
  requireViewOnly,
  waitingPayments,
  waitingRepeats,
  writeUnsigned,
} from '../../src/wallet/cold/unsigned.js';
import type { WalletContent } from '../../src/wallet/state/content.js';
import { note } from '../terminal/output.js';
import { takePlan } from './held-plans.js';
import { operation } from './hosts/operation.js';

/** Before planning: fails on what cannot work, and says why some coins are frozen. */
export function checkSigningRoute(wallet: WalletContent, route: 'send' | 'dry-run' | 'unsigned'): void {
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

export const writeUnsignedPayment = operation({
  name: 'write-unsigned',
  needs: 'connected',
  params: z.object({ handle: z.string(), path: z.string() }),
  run: ({ wallet, node, signal }, { handle, path }) =>
    wallet.use(async (session) => {
      const { plans, allowsRepeat } = takePlan(session, handle);
      const repeated = allowsRepeat ? undefined : waitingRepeats(wallet, plans).at(0);
      if (repeated) {
        throw new CoinCyncError(
          `Unsigned payment ${repeated.id}, of the same amount to the same address, is still waiting. Nothing was written. ` +
            `Drop it with "coincync wallet submit --discard ${repeated.id}", or pay a second time with "send --again".`,
        );
      }
      const record = await writeUnsigned(session, node, plans, { path, signal });
      const text = [
        `Wrote unsigned payment ${record.id} to ${path}. Nothing was sent.`,
        'Next, on the offline machine: coincync wallet sign --file FILE --out SIGNED',
        `It freezes ${plural(coinsOf(record).length, 'coin')} until you submit it, or run: coincync wallet submit --discard ${record.id}`,
      ].join('\n');
      return { id: record.id, text };
    }),
});
