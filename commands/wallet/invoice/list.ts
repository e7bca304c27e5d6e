import { Flags } from '@oclif/core';
import { integerFlag } from '../../../cli/flags.js';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { offlineFlag } from '../../../cli/wallet/receiving.js';
import { INVOICE_STATUSES } from '../../../src/api/invoice-statuses.js';

export default class InvoiceList extends WalletCommand<typeof InvoiceList> {
  static override summary = 'List invoices, oldest first';
  static override examples = [
    'coincync wallet invoice list --limit 20',
    'coincync wallet invoice list --status paid,overpaid --json',
  ];
  static override flags = {
    ...walletFlags,
    ...walletNodeFlags,
    status: Flags.option({
      description: 'Only those with this status. Give several with commas',
      options: INVOICE_STATUSES,
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
    })(),
    limit: integerFlag({ description: 'Only the newest so many', min: 1 }),
    offline: offlineFlag,
  };

  async run(): Promise<void> {
    const { showInvoices, showKnownInvoices } = await import('../../../cli/wallet/operations/invoices.js');
    const { status: statuses, limit, json, offline } = this.flags;
    const query = { statuses, limit, isJson: Boolean(json) };
    this.show(await (offline ? this.perform(showKnownInvoices, query) : this.perform(showInvoices, query)));
  }
}
