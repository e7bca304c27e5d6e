import { Flags } from '@oclif/core';
import { nodeFlags, pathFlag } from '../../cli/flags.js';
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
    file: pathFlag({ description: 'The file from "wallet sign"', exclusive: ['list', 'discard'] }),
    list: Flags.boolean({ description: 'Show the unsigned payments that are waiting', exclusive: ['discard'] }),
    discard: Flags.string({ description: 'Forget an unsigned payment, and thaw its coins', helpValue: '<id>' }),
    ...walletFlags,
    ...nodeFlags,
  };

  async run(): Promise<void> {
    const { file, list, discard } = this.flags;
    if (file !== undefined) return this.submit(file);
    const { discardUnsigned, waitingPayments } = await import('../../src/wallet/cold/unsigned.js');
    const { waitingJson, waitingTable } = await import('../../cli/wallet/cold-text.js');
    if (list) {
      const waiting = waitingPayments((await this.readWallet()).state);
      return this.print(waiting.map(waitingJson), waitingTable(waiting));
    }
    if (discard === undefined) throw new UsageError('Give --file, --list or --discard.');
    await this.withOpenWallet(async (wallet) => {
      const record = await wallet.use((session) => discardUnsigned(session, discard));
      this.print(
        waitingJson(record),
        `Discarded payment ${record.id}, and thawed its coins. If it was signed, delete that file: ` +
          'whoever has it can broadcast it until one of the coins is spent.',
      );
    });
  }

  private async submit(path: string): Promise<void> {
    const { paymentFailureJson } = await import('../../cli/wallet/failure-json.js');
    const { readSignedFile } = await import('../../src/wallet/cold/files.js');
    const { submitSignedFile } = await import('../../src/wallet/cold/submit.js');
    const file = await readSignedFile(path, this.network);
    await this.withSyncedWallet(this.flags, async ({ wallet, node, signal, report }) => {
      if (!report.isCurrent) {
        throw new CoinCyncError('The node is behind the chain, so nothing was sent. Wait, or use another with --node.');
      }
      const { receipts, isRepeat } = await wallet
        .use((session) => submitSignedFile(session, node, file, signal))
        .catch((error: unknown) => {
          const details = paymentFailureJson(error);
          if (details) this.print(details, '');
          throw error;
        });
      const fee = receipts.reduce((sum, each) => sum + each.fee, 0n);
      this.print(
        { id: file.id, txid: receipts[0].txid, fee, already_submitted: isRepeat, transactions: receipts },
        receipts
          .map(({ txid, status }) => (isRepeat ? `Already submitted: ${txid} (${status})` : `Sent ${txid}`))
          .join('\n'),
      );
      const failed = receipts.find(({ status }) => status === 'failed');
      if (failed) {
        throw new CoinCyncError(
          `Part of it failed. Use "coincync wallet send --retry ${failed.txid} --unsigned-out FILE".`,
        );
      }
    });
  }
}
