import { inputFlag } from '../../../cli/file-flags.js';
import { pathFlag } from '../../../cli/flags.js';
import { WalletCommand, walletFileFlags } from '../../../cli/wallet/command.js';

export default class WalletSharedBackup extends WalletCommand<typeof WalletSharedBackup> {
  static override summary = "Write this member's share to a sealed backup";
  static override description =
    'A share cannot be rebuilt from 24 words. As many backups as the threshold restore the wallet with no help from the other members.';
  static override examples = ['coincync wallet shared backup --out /media/stick/ann.share-backup'];
  static override flags = {
    out: pathFlag({ description: 'A new file', required: true }),
    'backup-password-file': inputFlag({ description: "Seal it with the password here, in place of the wallet's" }),
    ...walletFileFlags,
  };

  async run(): Promise<void> {
    const { requireFreeName } = await import('../../../src/support/files.js');
    const { readPasswordFile } = await import('../../../src/wallet/file/password.js');
    const { checkWalletFile } = await import('../../../src/wallet/file/wallet-file.js');
    const { BACKUP_ADVICE, backupOf, writeBackup } = await import('../../../src/wallet/shared/backup/backup-file.js');
    const { WalletView } = await import('../../../src/wallet/wallet.js');
    const { confirmPasswordInShell, withPassword } = await import('../../../cli/wallet/secrets.js');
    const { out: path, 'backup-password-file': passwordFile } = this.flags;
    requireFreeName(path);
    await checkWalletFile(this.location);
    const chosen = passwordFile === undefined ? undefined : await readPasswordFile(passwordFile);
    await confirmPasswordInShell();
    const { wallet, options } = await withPassword(this.flags['password-file'], async (password) => {
      const options = this.optionsWith(password);
      return { options, wallet: await WalletView.read(options) };
    });
    const access = { path, network: this.network, password: chosen ?? options.password };
    await writeBackup(access, backupOf(wallet), options.random);
    const opener = chosen === undefined ? "the wallet's present password" : 'the password that you gave for it';
    this.print(
      { backup_file: path, address: wallet.address },
      `Wrote ${path}, and read it back. It opens with ${opener}.\n\n${BACKUP_ADVICE}`,
    );
  }
}
