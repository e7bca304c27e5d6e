import { Args } from '@oclif/core';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';
import { checkQrFile, invoiceOutputFlags, invoiceText, writeQrFile } from '../../../cli/wallet/invoice-output.js';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { offlineFlag } from '../../../cli/wallet/receiving.js';

export default class InvoiceShow extends WalletCommand<typeof InvoiceShow> {
  static override summary = 'Show an invoice and each payment to it';
  static override examples = ['coincync wallet invoice show order-42', 'coincync wallet invoice show 3fa94c1e --qr'];
  static override args = {
    invoice: Args.string({
      description: 'Its reference, its id or a unique start of its id',
      required: true,
      ignoreStdin: true,
    }),
  };
  static override flags = { ...walletFlags, ...walletNodeFlags, ...invoiceOutputFlags, offline: offlineFlag };

  async run(): Promise<void> {
    const [{ flags }, params] = [this, { name: this.args.invoice }];
    const { showInvoice, showKnownInvoice } = await import('../../../cli/wallet/operations/invoices.js');
    await checkQrFile(flags);
    const invoice = await (flags.offline ? this.perform(showKnownInvoice, params) : this.perform(showInvoice, params));
    this.print(invoice.json, await invoiceText(invoice, flags));
    await writeQrFile(invoice, flags);
  }
}
