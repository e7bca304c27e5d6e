import { nodeFlags } from '../../cli/flags.js';
import { WalletCommand, walletFlags } from '../../cli/wallet-command.js';

export default class WalletBalance extends WalletCommand<typeof WalletBalance> {
  static override summary = 'Scan new blocks and show the balance';
  static override description = 'Pending payments are broadcast again.';
  static override flags = { ...walletFlags, ...nodeFlags };

  async run(): Promise<void> {
    const { balanceCard } = await import('../../cli/wallet-text.js');
    await this.withSyncedWallet(this.flags, ({ wallet, report }) => {
      const balance = wallet.balance();
      const json = {
        height: balance.height,
        total: balance.total,
        unlocked: balance.unlocked,
        maturing: balance.maturing,
        time_locked: balance.timeLocked,
        pending_change: balance.pendingChange,
        synced: report.isCurrent,
      };
      this.print(json, balanceCard(balance, wallet.restoreHeight));
    });
  }
}
