import { scanSourceFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';

export default class WalletBalance extends WalletCommand<typeof WalletBalance> {
  static override summary = 'Scan new blocks and show the balance';
  static override description = 'Pending payments are broadcast again.';
  static override examples = ['coincync wallet balance --json'];
  static override flags = { ...walletFlags, ...scanSourceFlags };

  async run(): Promise<void> {
    const { showBalance } = await import('../../cli/wallet/operations/balance.js');
    this.show(await this.perform(showBalance, {}));
  }
}
