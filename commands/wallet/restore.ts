import { Flags } from '@oclif/core';
import { nodeClientFor, nodeFlags, pathFlag } from '../../cli/flags.js';
import { card } from '../../cli/output.js';
import { heightFlag, WalletCommand, walletFlags, warn } from '../../cli/wallet-command.js';
import { UnreachableError } from '../../src/api/rpc-error.js';
import { systemClock } from '../../src/support/clock.js';
import { formatCount } from '../../src/support/text.js';

export default class WalletRestore extends WalletCommand<typeof WalletRestore> {
  static override summary = 'Make a wallet file from its mnemonic';
  static override description = 'Without a height or a date, the first "wallet balance" scans the whole chain.';
  static override examples = [
    '<%= config.bin %> wallet restore',
    '<%= config.bin %> wallet restore --mnemonic-file words.txt --restore-date 2026-10-31',
  ];
  static override flags = {
    ...walletFlags,
    'mnemonic-file': pathFlag({ description: 'Read the 24 words here, in place of a prompt' }),
    'restore-height': heightFlag({
      description: 'Scan from this block; earlier payments are not found',
      exclusive: ['restore-date'],
    }),
    'restore-date': Flags.string({
      description: 'Scan from the day that the wallet was made; a node gives its height',
      helpValue: '<yyyy-mm-dd>',
    }),
    ...nodeFlags,
  };

  async run(): Promise<void> {
    const { checkRestoreHeight, Wallet } = await import('../../src/wallet/wallet.js');
    const { obtainMnemonic } = await import('../../cli/wallet-secrets.js');
    const obtainOptions = await this.prepareNewFile();
    const restoreHeight = checkRestoreHeight(this.flags['restore-height'] ?? (await this.heightOfDate()));
    const mnemonic = await obtainMnemonic(this.flags['mnemonic-file']);
    const wallet = await Wallet.restore({ ...(await obtainOptions()), mnemonic, restoreHeight });
    await wallet.close();

    const { path, network } = this.location;
    const summary = card([
      ['Wallet', `${path} (${network.name})`],
      ['Address', wallet.address],
      ['Scans from', `block ${formatCount(restoreHeight)}`],
    ]);
    this.print(
      { address: wallet.address, wallet_file: path, restore_height: restoreHeight },
      `${summary}\n\n"coincync wallet balance" finds its coins.`,
    );
  }

  private async heightOfDate(): Promise<number | undefined> {
    const date = this.flags['restore-date'];
    if (date === undefined) return undefined;
    const { heightBefore, parseRestoreDate } = await import('../../src/wallet/restore-date.js');
    const dayStart = parseRestoreDate(date, systemClock);
    const node = await nodeClientFor(this.network, this.flags);
    try {
      return await heightBefore(node, dayStart);
    } catch (error) {
      if (!(error instanceof UnreachableError) || this.flags.node !== undefined) throw error;
      warn('No node is running here to give the height of that date, so the wallet will scan the whole chain.');
      return undefined;
    } finally {
      node.close();
    }
  }
}
