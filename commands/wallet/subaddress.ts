import { Args, Flags } from '@oclif/core';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { note } from '../../cli/terminal/output.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { countFlag } from '../../cli/wallet/keys-flags.js';
import { offlineFlag, qrFlags, withQrCode } from '../../cli/wallet/receiving.js';
import { UsageError } from '../../src/support/errors.js';

export default class WalletSubaddress extends WalletCommand<typeof WalletSubaddress> {
  static override summary = 'List, make and label subaddresses';
  static override description = 'Nobody can tell that two subaddresses have one owner, so give each sender their own.';
  static override examples = [
    'coincync wallet subaddress',
    'coincync wallet subaddress new --label Shop',
    'coincync wallet subaddress label 1 --label "Old shop"',
  ];
  static override args = {
    action: Args.string({
      options: ['list', 'new', 'label'],
      default: 'list',
      description: 'What to do',
      ignoreStdin: true,
    }),
    subaddress: Args.string({ description: 'Which to label: its index or its present label', ignoreStdin: true }),
  };
  static override flags = {
    ...walletFlags,
    ...walletNodeFlags,
    ...qrFlags,
    label: Flags.string({ description: 'A name, kept in the wallet file alone', helpValue: '<text>' }),
    after: countFlag({ description: 'After a restore: the highest index that the earlier copy handed out, or 0' }),
    all: Flags.boolean({ description: 'List those of earlier key epochs too' }),
    offline: offlineFlag,
  };

  async run(): Promise<void> {
    const [{ action, subaddress }, { label, qr }] = [this.args, this.flags];
    if (action !== 'new' && this.flags.after !== undefined) throw new UsageError('--after goes with "subaddress new".');
    if (action === 'new' && subaddress === undefined) return this.change(undefined, label);
    if (action === 'label' && subaddress !== undefined && label !== undefined) return this.change(subaddress, label);
    if (action !== 'list' || subaddress !== undefined || label !== undefined || qr) {
      throw new UsageError('Use "subaddress", "subaddress new --label TEXT" or "subaddress label INDEX --label TEXT".');
    }
    const { showKnownSubaddresses, showSubaddresses } = await import('../../cli/wallet/operations/addresses.js');
    const { all, offline } = this.flags;
    this.show(await (offline ? this.perform(showKnownSubaddresses, { all }) : this.perform(showSubaddresses, { all })));
  }

  private async change(name: string | undefined, label = ''): Promise<void> {
    const { checkLabel } = await import('../../src/wallet/addresses/subaddresses.js');
    const { changeSubaddress } = await import('../../cli/wallet/operations/addresses.js');
    checkLabel(label);
    const { address, title, json } = await this.perform(changeSubaddress, { name, label, after: this.flags.after });
    if (!this.flags.json) note(title);
    this.print(json, await withQrCode(address, this.flags));
  }
}
