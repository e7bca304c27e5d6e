import { inputFlag } from '../../cli/file-flags.js';
import { WalletCommand, walletFileFlags } from '../../cli/wallet/command.js';

export default class WalletPassword extends WalletCommand<typeof WalletPassword> {
  static override summary = "Change the wallet file's password";
  static override description = 'Copies of the file made earlier still open with the old password.';
  static override examples = ['coincync wallet password --password-file old.txt --new-password-file new.txt'];
  static override flags = {
    ...walletFileFlags,
    'new-password-file': inputFlag({ description: 'Read the new password here, in place of a prompt' }),
  };

  async run(): Promise<void> {
    const { askNewPassword, confirmPasswordInShell, givenNewPassword, passwordHasChanged } =
      await import('../../cli/wallet/secrets.js');
    const given = await givenNewPassword(this.flags['new-password-file']);
    let copies = 'Earlier copies of the file';
    await this.withOpenWallet(async (wallet) => {
      if (wallet.keyring.membership) copies += ', and backups of its share,';
      await confirmPasswordInShell();
      const password = given ?? (await askNewPassword());
      await wallet.use(({ file }) => file.changePassword(password));
      passwordHasChanged(password);
    });
    const { path } = this.location;
    this.print({ wallet_file: path }, `Changed the password of ${path}.\n${copies} still open with the old one.`);
  }
}
