import { Args, Flags } from '@oclif/core';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { note } from '../../cli/terminal/output.js';
import { WalletCommand, walletFlags, warn } from '../../cli/wallet/command.js';
import { countFlag } from '../../cli/wallet/keys-flags.js';
import { handOut, offlineFlag, qrFlags, withQrCode } from '../../cli/wallet/receiving.js';
import { UsageError } from '../../src/support/errors.js';
import type { WalletContent } from '../../src/wallet/state/content.js';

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
    if (this.flags.offline) return this.list(await this.readWallet());
    return this.withSyncedWallet(this.flags, ({ wallet }) => this.list(wallet));
  }

  private async change(name: string | undefined, typedLabel = ''): Promise<void> {
    const {
      BEHIND_WARNING,
      checkLabel,
      createSubaddress,
      findSubaddress,
      labelSubaddress,
      repeatWarning,
      restoreWarning,
    } = await import('../../src/wallet/addresses/subaddresses.js');
    const { subaddressJson, subaddressTitle } = await import('../../cli/wallet/records-text.js');
    const label = checkLabel(typedLabel);
    await this.withOpenWallet(async (wallet) => {
      const changed = await wallet.use((session) =>
        name === undefined
          ? createSubaddress(session, label, { after: this.flags.after })
          : labelSubaddress(session, findSubaddress(session, name), label),
      );
      const { state } = wallet;
      const risks =
        name === undefined
          ? [state.height < state.restoreHeight ? BEHIND_WARNING : undefined, repeatWarning(state, '--after')].filter(
              (risk) => risk !== undefined,
            )
          : [];
      risks.forEach(warn);
      await handOut(wallet, `${changed.epoch}/${changed.index}`);
      const warning = [restoreWarning(changed) ?? [], risks].flat().join(' ') || undefined;
      if (!this.flags.json) note(subaddressTitle(changed, wallet.state.epoch));
      this.print({ ...subaddressJson(changed), warning }, await withQrCode(changed.address, this.flags));
    });
  }

  private async list(wallet: WalletContent): Promise<void> {
    const { knownEpochs, listSubaddresses } = await import('../../src/wallet/addresses/subaddresses.js');
    const { subaddressJson, subaddressList } = await import('../../cli/wallet/records-text.js');
    const epochs = this.flags.all ? knownEpochs(wallet) : [wallet.state.epoch];
    const list = epochs.flatMap((epoch) => listSubaddresses(wallet, epoch));
    const json = list.map((each) => ({
      ...subaddressJson(each),
      received: each.received,
      time_locked: each.timeLocked,
      unspent: each.unspent,
    }));
    this.print(json, subaddressList(list, wallet.state.epoch));
  }
}
