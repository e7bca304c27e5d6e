import { Flags } from '@oclif/core';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { card, note } from '../../../cli/terminal/output.js';
import { confirm } from '../../../cli/terminal/prompt.js';
import { type SyncedWallet, WalletCommand, walletFlags, warn } from '../../../cli/wallet/command.js';
import { formatCync } from '../../../src/protocol/amount.js';
import { CoinCyncError, messageOf } from '../../../src/support/errors.js';
import { plural } from '../../../src/support/text.js';
import type { Receipt } from '../../../src/wallet/sending/payments.js';

export default class WalletViewKeyRotate extends WalletCommand<typeof WalletViewKeyRotate> {
  static override summary = 'Start a new key epoch, which earlier view keys cannot see';
  static override description = 'The wallet gets new addresses. Its mnemonic stays, and old funds stay spendable.';
  static override examples = ['coincync wallet view-key rotate', 'coincync wallet view-key rotate --sweep --json'];
  static override flags = {
    sweep: Flags.boolean({
      description:
        "Move the old epoch's coins to the new address, for a fee. Offered on a terminal, otherwise not done",
      allowNo: true,
    }),
    ...walletFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { changeUnderWay, epochTotal } = await import('../../../src/wallet/sweep-epoch.js');
    const { rotateViewKey } = await import('../../../src/wallet/addresses/rotation.js');
    const { describeOldKey, describeShallowRotation } = await import('../../../cli/wallet/keys-text.js');
    const { paymentFailureJson } = await import('../../../cli/wallet/failure-json.js');
    await this.withSyncedWallet(this.flags, async (synced) => {
      const { wallet, report } = synced;
      // Unseen blocks may show that the next epoch is open already. A quiet chain hides none, and may last for hours.
      if (report.doubts.some(({ code }) => code !== 'stalled'))
        throw new CoinCyncError('The node may be behind the chain, so the view key was not rotated.');
      const rotation = await wallet.use(rotateViewKey);
      const { epoch } = rotation;
      if (rotation.fewConfirmations !== undefined) warn(describeShallowRotation(rotation));
      note(`${describeOldKey(epoch - 1, epochTotal(wallet, epoch - 1))}\n`);

      const sweeps = await this.sweep(synced, epoch - 1).catch((cause: unknown) => {
        const error = `The view key is rotated, to epoch ${epoch}, but its sweep did not finish. ${messageOf(cause)}`;
        this.print({ ...paymentFailureJson(cause), error, epoch, address: wallet.address }, '');
        throw new CoinCyncError(error);
      });
      const [left, change] = [epochTotal(wallet, epoch - 1), changeUnderWay(wallet, sweeps)];
      const remedy = `"coincync wallet sweep --self --epoch ${epoch - 1}" moves it`;
      this.print(
        {
          epoch,
          address: wallet.address,
          old_epoch_total: left + change,
          sweeps: sweeps.map(({ txid, fee }) => ({ txid, fee })),
        },
        card([
          ['Key epoch', String(epoch)],
          ['Address', wallet.address],
          ...sweeps.map(({ txid, fee }) => ['Swept', `${txid}, fee ${formatCync(fee)}`] as const),
          left > 0n && ['Old epoch', `${formatCync(left)}; ${remedy}`],
          change > 0n && ['Pending', `${formatCync(change)} of change goes to the old epoch; once unlocked, ${remedy}`],
        ]),
      );
    });
  }

  private async sweep({ wallet, node, signal }: SyncedWallet, epoch: number): Promise<Receipt[]> {
    const { sweepEpoch } = await import('../../../src/wallet/sweep-epoch.js');
    if (!(this.flags.sweep ?? process.stdin.isTTY)) return [];
    const { withSpendProgress } = await import('../../../cli/wallet/sending-progress.js');
    return withSpendProgress((onProgress) =>
      sweepEpoch(wallet, node, epoch, {
        signal,
        onProgress,
        onWarning: warn,
        onShortfall: (message) => warn(`Nothing was swept. ${message}`),
        approve: async (count, fee) =>
          this.flags.sweep ||
          confirm(`Sweep them to the new address, in ${plural(count, 'transaction')}, for ${formatCync(fee)}?`, signal),
      }),
    );
  }
}
