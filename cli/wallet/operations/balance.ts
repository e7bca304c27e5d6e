import { z } from 'zod';
import { systemClock, unixSeconds } from '../../../src/support/clock.js';
import { locksOf, sumOf } from '../../../src/wallet/state/balance.js';
import { checkedOf } from '../../../src/wallet/syncing/checked.js';
import { operation, type Printable } from '../hosts/operation.js';
import { viewOnlyJson } from '../keys-text.js';
import { sharedJson } from '../member-text.js';
import { pendingOrWarning } from '../pending-incoming.js';
import { unlockDate } from '../records-text.js';
import { balanceCard } from '../text.js';

export const showBalance = operation({
  name: 'balance',
  needs: 'synced',
  params: z.object({}),
  async run(synced): Promise<Printable> {
    const { wallet, report } = synced;
    const [balance, locks] = await wallet.useBetween(({ state }) => [wallet.balance(), locksOf(state)] as const);
    const incoming = await pendingOrWarning(synced);
    const now = unixSeconds(systemClock);
    const json = {
      height: balance.height,
      total: balance.total,
      unlocked: balance.unlocked,
      ...(wallet.keyring.membership && { reserved: balance.proposed ?? 0n }),
      maturing: balance.maturing,
      time_locked: balance.timeLocked,
      pending_change: balance.pendingChange,
      pending_incoming: incoming ? sumOf(incoming) : null,
      locks: locks.map(({ amount, lockHeight }) => ({
        amount,
        lock_height: lockHeight,
        estimated_date: unlockDate(lockHeight, { height: balance.height, now }) ?? null,
      })),
      synced: report.isSynced,
      warnings: report.doubts,
      checked: checkedOf(report),
      view_only: viewOnlyJson(wallet),
      shared: sharedJson(wallet),
      ...(report.nextScanFrom !== undefined && { next_scan_from: report.nextScanFrom }),
    };
    const {
      restoreHeight,
      keyring: { isViewOnly, membership },
    } = wallet;
    return {
      json,
      text: balanceCard(balance, {
        restoreHeight,
        locks,
        incoming: incoming ?? [],
        now,
        report,
        isViewOnly,
        membership,
      }),
    };
  },
});
