import { Flags } from '@oclif/core';
import { integerFlag } from '../../cli/flags.js';
import { SendingCommand, sendingFlags } from '../../cli/wallet/sending-command.js';
import { MAX_OUTPUTS } from '../../src/protocol/constants.js';

export default class WalletSplit extends SendingCommand<typeof WalletSplit> {
  static override summary = 'Split a coin into equal pieces, so that a payment ties up less in change';
  static override description =
    'The pieces can be spent 10 blocks after it confirms. The chain shows how many there are, and not what they hold.';
  static override examples = ['coincync wallet split --into 4', 'coincync wallet split --coin 9b1e44d0 --into 2'];
  static override flags = {
    into: integerFlag({
      description: `How many pieces, 2 to ${MAX_OUTPUTS}`,
      min: 2,
      max: MAX_OUTPUTS,
      required: true,
    }),
    coin: Flags.string({
      description: 'A coin that "wallet outputs" lists: the largest that can be spent unless given',
      helpValue: '<coin>',
    }),
    ...sendingFlags,
  };

  async run(): Promise<void> {
    const { proposeSplit } = await import('../../cli/wallet/operations/planning.js');
    await this.propose(proposeSplit, { coin: this.flags.coin, pieces: this.flags.into });
  }
}
