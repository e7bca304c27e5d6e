import { Args, Flags } from '@oclif/core';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletContactAdd extends WalletCommand<typeof WalletContactAdd> {
  static override summary = 'Give an address a name, to use with --to';
  static override description = 'Names are kept in the wallet file alone. Letter case does not tell two names apart.';
  static override examples = ['coincync wallet contact add "Corner Bakery" tCYNC…'];
  static override args = {
    name: Args.string({ description: 'Up to 64 characters', required: true, ignoreStdin: true }),
    address: Args.string({ description: 'An address, or a coincync: URI of one', required: true, ignoreStdin: true }),
  };
  static override flags = {
    replace: Flags.boolean({ description: 'Change the address of a contact that has another' }),
    ...walletFlags,
  };

  async run(): Promise<void> {
    const { checkContactAddress, checkContactName } = await import('../../../src/wallet/recipients/contacts.js');
    const { contactCard } = await import('../../../cli/wallet/books-text.js');
    const { replaceContact, saveContact } = await import('../../../cli/wallet/operations/books.js');
    const name = checkContactName(this.args.name, this.network);
    const address = checkContactAddress(this.args.address, this.network);
    this.refusesToken = this.flags.replace;
    const { replaced } = await this.perform(this.flags.replace ? replaceContact : saveContact, { name, address });
    const remark = replaced === undefined ? '' : `\n\nIt replaces ${replaced}`;
    this.print({ name, address, replaced: replaced ?? null }, contactCard({ name, address }) + remark);
  }
}
