import { WalletCommand, walletFlags } from '../../cli/wallet-command.js';

export default class WalletAddress extends WalletCommand<typeof WalletAddress> {
  static override summary = 'Show the address to give to a sender';
  static override flags = walletFlags;

  async run(): Promise<void> {
    const { address } = await this.readWallet();
    this.print({ address }, address);
  }
}
