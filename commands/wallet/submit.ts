import { Flags } from '@oclif/core';
import { inputFlag } from '../../cli/file-flags.js';
import { noScanFileFlag, walletNodeFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { CoinCyncError, UsageError } from '../../src/support/errors.js';

export default class WalletSubmit extends WalletCommand<typeof WalletSubmit> {
  static override summary = 'Broadcast a payment that was signed offline';
  static override description =
    'Run it in the view-only wallet that wrote the payment. Repeating it pays nobody twice.';
  static override examples = [
    'coincync wallet submit --file rent.signed',
    'coincync wallet submit --list',
    'coincync wallet submit --discard 9b1e44d0',
  ];
  static override flags = {
    file: inputFlag({ description: 'The file from "wallet sign"', exclusive: ['list', 'discard'] }),
    list: Flags.boolean({ description: 'Show the unsigned payments that are waiting', exclusive: ['discard'] }),
    discard: Flags.string({ description: 'Forget an unsigned payment, and thaw its coins', helpValue: '<id>' }),
    ...walletFlags,
    ...walletNodeFlags,
    ...noScanFileFlag,
  };

  async run(): Promise<void> {
    const { file, list, discard } = this.flags;
    if (file !== undefined) return this.submit(file);
    const { discardUnsignedPayment, showUnsignedPayments } = await import('../../cli/wallet/operations/cold.js');
    if (list) return this.show(await this.perform(showUnsignedPayments, {}));
    if (discard === undefined) throw new UsageError('Give --file, --list or --discard.');
    this.show(await this.perform(discardUnsignedPayment, { id: discard }));
  }

  private async submit(path: string): Promise<void> {
    const { paymentFailureJson } = await import('../../cli/wallet/failure-json.js');
    const { readSignedFile } = await import('../../src/wallet/cold/files.js');
    const { submitSignedPayment } = await import('../../cli/wallet/operations/cold.js');
    const { describeSent, printPaid } = await import('../../cli/wallet/sending-result.js');
    const file = await readSignedFile(path, this.network);
    const { receipts, isRepeat, warnings } = await this.perform(submitSignedPayment, { file }).catch(
      (error: unknown) => {
        const details = paymentFailureJson(error);
        if (details) this.print(details, '');
        throw error;
      },
    );
    const fee = receipts.reduce((sum, each) => sum + each.fee, 0n);
    const txids = receipts.map(({ txid }) => txid);
    const json = { id: file.id, txid: txids[0], fee, already_submitted: isRepeat, transactions: receipts, warnings };
    const text = isRepeat
      ? receipts.map(({ txid, status }) => `Already submitted: ${txid} (${status})`).join('\n')
      : describeSent(txids, warnings, this.network);
    await printPaid(txids, (onLost) => this.print(json, text, onLost));
    const failed = receipts.find(({ status }) => status === 'failed');
    if (failed) {
      throw new CoinCyncError(
        `Part of it failed. Use "coincync wallet send --retry ${failed.txid} --unsigned-out FILE".`,
      );
    }
  }
}
