import { card } from '../../cli/terminal/output.js';
import { WalletCommand, walletFileFlags } from '../../cli/wallet/command.js';

export default class WalletCreate extends WalletCommand<typeof WalletCreate> {
  static override summary = 'Make a new wallet and show its mnemonic';
  static override examples = ['coincync wallet create', 'coincync wallet create --wallet-file shop.wallet'];
  static override flags = walletFileFlags;

  async run(): Promise<void> {
    const { Wallet } = await import('../../src/wallet/wallet.js');
    const { mnemonicGrid } = await import('../../cli/wallet/text.js');
    const { WHAT_WORDS_LACK } = await import('../../cli/wallet/books-text.js');
    const obtainOptions = await this.prepareNewFile();
    const wallet = await Wallet.create(await obtainOptions());
    await wallet.close();

    const { address, mnemonic } = wallet;
    const { path, network } = this.location;
    const text = [
      card([
        ['Wallet', `${path} (${network.name})`],
        ['Address', address],
      ]),
      'Write these words on paper, in order. They are the only way back if the file or its\n' +
        'password is lost, and whoever reads them can take the money.',
      mnemonicGrid(mnemonic),
      `${WHAT_WORDS_LACK} Save those now and then with "coincync wallet records export".`,
    ];
    this.print({ address, mnemonic, wallet_file: path }, text.join('\n\n'));
  }
}
