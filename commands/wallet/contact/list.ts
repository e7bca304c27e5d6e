import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';

export default class WalletContactList extends WalletCommand<typeof WalletContactList> {
  static override summary = 'List the address book';
  static override examples = ['coincync wallet contact list'];
  static override flags = walletFlags;

  async run(): Promise<void> {
    const { contactList } = await import('../../../cli/wallet/books-text.js');
    const { showContacts } = await import('../../../cli/wallet/operations/books.js');
    const contacts = await this.perform(showContacts, {});
    this.print(contacts, contactList(contacts));
  }
}
