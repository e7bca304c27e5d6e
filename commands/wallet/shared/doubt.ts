import { Flags } from '@oclif/core';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletSharedDoubt extends WalletCommand<typeof WalletSharedDoubt> {
  static override summary = 'Count coins as unspent whose spend marks you take to be forged';
  static override description =
    'Any holder of the view key can make a coin look spent. Once enough members doubt that transaction, they can propose and sign with the coin, which shows the truth.';
  static override examples = [
    'coincync wallet shared doubt --txid 5f3a91c2',
    'coincync wallet shared doubt --txid 5f3a91c2 --undo',
  ];
  static override flags = {
    txid: Flags.string({
      description: 'The transaction, as "wallet shared status" lists it, or its start',
      helpValue: '<txid>',
      required: true,
    }),
    undo: Flags.boolean({ description: 'Believe its marks again' }),
    ...walletFlags,
  };

  async run(): Promise<void> {
    const { doubtSpend } = await import('../../../cli/wallet/operations/member.js');
    this.show(await this.perform(doubtSpend, { txid: this.flags.txid, isDoubted: !this.flags.undo }));
  }
}
