import { Flags } from '@oclif/core';
import { WalletCommand, walletFlags } from '../../../cli/wallet/command.js';
import { checkQrFile, invoiceOutputFlags, invoiceText, writeQrFile } from '../../../cli/wallet/invoice-output.js';
import { countFlag } from '../../../cli/wallet/keys-flags.js';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { parseAmount } from '../../../src/protocol/amount.js';
import { UsageError } from '../../../src/support/errors.js';
import { quoted } from '../../../src/support/text.js';

const UNIT_SECONDS: Record<string, number> = { '': 1, s: 1, m: 60, min: 60, h: 3600, d: 86_400 };

const durationFlag = Flags.custom<number>({
  helpValue: '<time>',
  parse: (text) => {
    const parts = /^(\d{1,9}) ?(s|m|min|h|d|)$/.exec(text.trim().toLowerCase());
    if (parts) return Promise.resolve(Number(parts[1]) * UNIT_SECONDS[parts[2]]);
    throw new UsageError(`${quoted(text)} is not a length of time. Give seconds, or a time such as 15m, 2h or 30d.`);
  },
});

export default class InvoiceCreate extends WalletCommand<typeof InvoiceCreate> {
  static override summary = 'Ask for an amount at a fresh subaddress';
  static override description =
    'A reference that is used again with the same terms gives the same invoice. A view-only wallet will do.';
  static override examples = [
    'coincync wallet invoice create --amount 1.5 --reference order-42 --qr',
    'coincync wallet invoice create --amount 120 --expires-in 30d --qr-file invoice.svg',
  ];
  static override flags = {
    ...walletFlags,
    ...walletNodeFlags,
    ...invoiceOutputFlags,
    amount: Flags.string({ description: 'The amount to ask for, in CYNC', helpValue: '<cync>', required: true }),
    reference: Flags.string({ description: 'Your name for it, which the payer never sees', helpValue: '<text>' }),
    confirmations: countFlag({ description: 'How many a payment needs: 10 unless given' }),
    'expires-in': durationFlag({ description: 'Seconds, or a time such as 15m, 2h or 30d: one hour unless given' }),
    after: countFlag({ description: 'After a restore: the highest index that the earlier copy handed out, or 0' }),
  };

  async run(): Promise<void> {
    const { flags } = this;
    const { checkTerms } = await import('../../../src/wallet/invoices/terms.js');
    const { makeInvoice } = await import('../../../cli/wallet/operations/invoices.js');
    const { reference, confirmations, 'expires-in': expiresIn, after } = flags;
    const terms = checkTerms({ amount: parseAmount(flags.amount), reference, confirmations, expiresIn });
    await checkQrFile(flags);
    const invoice = await this.perform(makeInvoice, { ...terms, after });
    this.print(invoice.json, await invoiceText(invoice, flags));
    await writeQrFile(invoice, flags);
  }
}
