import { Flags } from '@oclif/core';
import { SendingCommand, sendingFlags } from '../../cli/wallet/sending-command.js';

export default class WalletChurn extends SendingCommand<typeof WalletChurn> {
  static override summary = 'Send coins to yourself, each on its own, to put another hidden spend behind them';
  static override description = 'Moves the oldest unlocked coin unless told which. It looks like any payment.';
  static override examples = ['coincync wallet churn', 'coincync wallet churn --coin 9b1e44d0 --dry-run'];
  static override flags = {
    coin: Flags.string({
      description: 'A coin that "wallet outputs" lists. May be repeated',
      helpValue: '<coin>',
      multiple: true,
      exclusive: ['all'],
    }),
    all: Flags.boolean({ description: 'Every unlocked coin, each in a transaction of its own' }),
    ...sendingFlags,
  };

  async run(): Promise<void> {
    const { coin: coins, all } = this.flags;
    await this.proposeSweep({ coins, separately: true, oldestOnly: !all && !coins });
  }
}
