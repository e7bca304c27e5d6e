import { Args } from '@oclif/core';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletContactRemove extends WalletCommand<typeof WalletContactRemove> {
  static override summary = 'Take a name out of the address book';
  static override description = 'Payments to its address stay in the history, without the name.';
  static override examples = ['coincync wallet contact remove "Corner Bakery"'];
  static override args = { contact: Args.string({ description: 'Its name', required: true, ignoreStdin: true }) };
  static override flags = walletFlags;

  protected override refusesToken = true;

  async run(): Promise<void> {
    const { contactCard } = await import('../../../cli/wallet/books-text.js');
    const { dropContact } = await import('../../../cli/wallet/operations/books.js');
    const removed = await this.perform(dropContact, { name: this.args.contact });
    this.print(removed, `Removed:\n${contactCard(removed)}`);
  }
}
