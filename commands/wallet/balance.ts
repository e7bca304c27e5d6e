import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';

export default class WalletBalance extends WalletCommand<typeof WalletBalance> {
  static override summary = 'Scan new blocks and show the balance';
  static override description = 'Pending payments are broadcast again.';
  static override examples = ['coincync wallet balance --json'];
  static override flags = { ...walletFlags, ...walletNodeFlags };

  async run(): Promise<void> {
    const { balanceCard } = await import('../../cli/wallet/text.js');
    const { unlockDate } = await import('../../cli/wallet/records-text.js');
    const { locksOf, sumOf } = await import('../../src/wallet/state/balance.js');
    const { checkedOf } = await import('../../src/wallet/syncing/checked.js');
    await this.withSyncedWallet(this.flags, async (synced) => {
      const { wallet, report } = synced;
      const [balance, locks] = [wallet.balance(), locksOf(wallet.state)];
      const incoming = await this.pendingIncoming(synced);
      const now = unixSeconds(systemClock);
      const json = {
        height: balance.height,
        total: balance.total,
        unlocked: balance.unlocked,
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
      };
      this.print(
        json,
        balanceCard(balance, { restoreHeight: wallet.restoreHeight, locks, incoming: incoming ?? [], now, report }),
      );
    });
  }
}
