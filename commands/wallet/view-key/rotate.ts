import { Flags } from '@oclif/core';
import { pathFlag } from '../../../cli/flags.js';
import { countFlag } from '../../../cli/wallet/keys-flags.js';
import { walletNodeFlags } from '../../../cli/wallet/nodes.js';
import { card, note } from '../../../cli/terminal/output.js';
import { confirm } from '../../../cli/terminal/prompt.js';
import { type SyncedWallet, WalletCommand, walletFileFlags, warn } from '../../../cli/wallet/command.js';
import { formatCync } from '../../../src/protocol/amount.js';
import { CoinCyncError, messageOf, UsageError } from '../../../src/support/errors.js';
import { plural } from '../../../src/support/text.js';
import type { Receipt } from '../../../src/wallet/sending/payments.js';

export default class WalletViewKeyRotate extends WalletCommand<typeof WalletViewKeyRotate> {
  static override summary = 'Start a new key epoch, which earlier view keys cannot see';
  static override description = 'The wallet gets new addresses. Its mnemonic stays, and old funds stay spendable.';
  static override examples = [
    'coincync wallet view-key rotate',
    'coincync wallet view-key rotate --sweep --json',
    'coincync wallet view-key rotate --offline --out epoch-1.key',
  ];
  static override flags = {
    sweep: Flags.boolean({
      description:
        "Move the old epoch's coins to the new address, for a fee. Offered on a terminal, otherwise not done",
      allowNo: true,
    }),
    offline: Flags.boolean({ description: 'Ask no node, as in a wallet that only signs', dependsOn: ['out'] }),
    out: pathFlag({ description: 'With --offline: write the new view key to this new file' }),
    'paid-epoch': countFlag({
      description: 'With --offline: the present key epoch, as your word that it has been paid. Epoch 0 needs none',
    }),
    ...walletFileFlags,
    ...walletNodeFlags,
  };

  async run(): Promise<void> {
    const { offline, out, sweep, 'paid-epoch': paidEpoch } = this.flags;
    if (offline && sweep)
      throw new UsageError('A sweep needs a node. After --offline, the view-only wallet writes it.');
    if (offline && out !== undefined) return this.rotateOffline(out, paidEpoch);
    if (out !== undefined || paidEpoch !== undefined) throw new UsageError('--out and --paid-epoch go with --offline.');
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

  private async rotateOffline(file: string, paidEpoch: number | undefined): Promise<void> {
    const { requireFreeName } = await import('../../../src/support/files.js');
    const { viewKeyOf } = await import('../../../src/wallet/addresses/epoch-view-key.js');
    const { rotateOffline } = await import('../../../src/wallet/addresses/rotation.js');
    const { writeViewKeyFile } = await import('../../../src/wallet/keys/view-key.js');
    const { describeOldKey } = await import('../../../cli/wallet/keys-text.js');
    requireFreeName(file);
    await (await import('../../../cli/wallet/secrets.js')).confirmPasswordInShell();
    await this.withOpenWallet(async (wallet) => {
      const epoch = await wallet.use((session) => rotateOffline(session, paidEpoch));
      await writeViewKeyFile(file, viewKeyOf(wallet), this.network).catch((cause: unknown) => {
        throw new CoinCyncError(
          `The view key is rotated, to epoch ${epoch}, but its file was not written. ${messageOf(cause)} ` +
            'Do not rotate again: write it with "coincync wallet view-key export".',
        );
      });
      note(`${describeOldKey(epoch - 1, 0n)}\n`);
      const summary = card([
        ['Key epoch', String(epoch)],
        ['Address', wallet.address],
        ['View key', file],
      ]);
      this.print(
        { epoch, address: wallet.address, file },
        `${summary}\n\nNext, in the view-only wallet: coincync wallet view-key import --file FILE`,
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
