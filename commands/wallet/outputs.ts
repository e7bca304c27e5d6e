import { Flags } from '@oclif/core';
import { scanSourceFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';

export default class WalletOutputs extends WalletCommand<typeof WalletOutputs> {
  static override summary = 'List unspent coins, and freeze or thaw them';
  static override description =
    'No payment, sweep or churn spends a frozen coin. A coin is named by 8 or more digits of its key.';
  static override examples = ['coincync wallet outputs', 'coincync wallet outputs --freeze 9b1e44d0'];
  static override flags = {
    freeze: Flags.string({
      description: 'Keep this coin out of payments. May be repeated',
      helpValue: '<coin>',
      multiple: true,
    }),
    thaw: Flags.string({
      description: 'Let payments spend this coin again. May be repeated',
      helpValue: '<coin>',
      multiple: true,
    }),
    ...walletFlags,
    ...scanSourceFlags,
  };

  async run(): Promise<void> {
    const { showOutputs } = await import('../../cli/wallet/operations/outputs.js');
    const { freeze, thaw } = this.flags;
    this.show(await this.perform(showOutputs, { freeze, thaw }));
  }
}
