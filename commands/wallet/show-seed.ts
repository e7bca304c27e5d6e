import { WalletCommand, walletFileFlags, warn } from '../../cli/wallet/command.js';

export default class WalletShowSeed extends WalletCommand<typeof WalletShowSeed> {
  static override summary = 'Show the mnemonic, for a backup';
  static override examples = ['coincync wallet show-seed', 'coincync wallet show-seed --wallet-file shop.wallet'];
  static override flags = walletFileFlags;

  async run(): Promise<void> {
    const { mnemonicGrid } = await import('../../cli/wallet/text.js');
    const { confirmPasswordInShell } = await import('../../cli/wallet/secrets.js');
    await confirmPasswordInShell();
    const { address, mnemonic } = await this.readWallet();
    if (process.stdout.isTTY) warn('Whoever reads these words can take the money. Clear the screen afterwards.');
    this.print({ address, mnemonic }, process.stdout.isTTY ? mnemonicGrid(mnemonic) : mnemonic);
  }
}
