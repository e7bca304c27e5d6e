import { inputFlag } from '../../../cli/file-flags.js';
import { pathFlag } from '../../../cli/flags.js';
import { card } from '../../../cli/terminal/output.js';
import { WalletCommand, walletFileFlags } from '../../../cli/wallet/command.js';
import { formatCount, printable } from '../../../src/support/text.js';
import type { Backup } from '../../../src/wallet/shared/backup/backup-file.js';

export default class WalletSharedRestore extends WalletCommand<typeof WalletSharedRestore> {
  static override summary = "Make a member's wallet file from its backup";
  static override description =
    "It needs no node and no other member. The new file's password need not be the backup's.";
  static override examples = [
    'coincync wallet shared restore --backup-file ann.share-backup --wallet-file firm.wallet',
    'coincync wallet shared restore --backup-file ann.share-backup --backup-password-file old.txt --password-file new.txt',
  ];
  static override flags = {
    'backup-file': pathFlag({ description: 'What setup or "wallet shared backup" wrote', required: true }),
    'backup-password-file': inputFlag({
      description:
        "Read the backup's password here. Otherwise one that is given for the new wallet is tried, or it is asked for",
    }),
    ...walletFileFlags,
  };

  async run(): Promise<void> {
    const { ownMember } = await import('../../../src/wallet/keys/membership.js');
    const { fingerprintOf } = await import('../../../src/wallet/shared/setup/fingerprint.js');
    const { Wallet } = await import('../../../src/wallet/wallet.js');
    const { describeThreshold } = await import('../../../cli/wallet/member-text.js');
    const { askNewPassword, givenPassword } = await import('../../../cli/wallet/secrets.js');
    const { requireNoFile } = await import('../../../src/wallet/file/wallet-file.js');
    requireNoFile(this.location.path);
    const given = await givenPassword(this.flags['password-file']);
    const backup = await this.openBackup(given);
    const wallet = await Wallet.createShared(
      { ...this.optionsWith(given ?? (await askNewPassword())), ...backup },
      'restored',
    );
    await wallet.close();

    const [{ path, network }, { membership }, { address, restoreHeight }] = [this.location, backup, wallet];
    const fingerprint = fingerprintOf(membership, network);
    const summary = card([
      ['Wallet', `${path} (${network.name})`],
      ['Member', `${membership.number}, ${printable(ownMember(membership).name)}`],
      ['Threshold', describeThreshold(membership)],
      ['Fingerprint', fingerprint],
      ['Address', address],
      ['Scans from', `block ${formatCount(restoreHeight)}`],
    ]);
    this.print(
      { address, wallet_file: path, restore_height: restoreHeight, fingerprint, member: membership.number },
      `${summary}\n\n"coincync wallet balance" finds its coins. Use no other file of this member from now on.\n\n` +
        'A backup holds no recipients, labels, contacts, notes or invoices. If you exported those, run "coincync wallet records import".',
    );
  }

  private async openBackup(walletPassword: string | undefined): Promise<Backup> {
    const { readPasswordFile } = await import('../../../src/wallet/file/password.js');
    const { WrongPasswordError } = await import('../../../src/wallet/file/sealing.js');
    const { checkBackupFile, readBackup } = await import('../../../src/wallet/shared/backup/backup-file.js');
    const { withTypedPassword } = await import('../../../cli/wallet/secrets.js');
    const { 'backup-file': path, 'backup-password-file': file } = this.flags;
    const location = { path, network: this.network };
    const open = (password: string): Promise<Backup> => readBackup({ ...location, password });
    await checkBackupFile(location);
    if (file !== undefined) return open(await readPasswordFile(file));
    if (walletPassword === undefined) return withTypedPassword(open, "The backup's password: ");
    return open(walletPassword).catch((error: unknown) => {
      if (!(error instanceof WrongPasswordError)) throw error;
      throw new WrongPasswordError(path, 'Give the one with which it was written in --backup-password-file.');
    });
  }
}
