import { Flags } from '@oclif/core';
import { nodeFlags } from '../../../cli/flags.js';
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
    ...nodeFlags,
  };

  async run(): Promise<void> {
    const { sumOf, unspentCoins } = await import('../../../src/wallet/records/balance.js');
    const { rotateViewKey } = await import('../../../src/wallet/keys/rotation.js');
    const { describeOldKey, describeShallowRotation } = await import('../../../cli/wallet/keys-text.js');
    await this.withSyncedWallet(this.flags, async (synced) => {
      const { wallet, report } = synced;
      if (!report.isCurrent) throw new CoinCyncError('The node is behind the chain, so the view key was not rotated.');
      const rotation = await wallet.use(rotateViewKey);
      const { epoch } = rotation;
      const amountLeft = (): bigint => sumOf(unspentCoins(wallet.state).filter((coin) => coin.epoch === epoch - 1));
      if (rotation.fewConfirmations !== undefined) warn(describeShallowRotation(rotation));
      note(`${describeOldKey(epoch - 1, amountLeft())}\n`);

      const sweeps = await this.sweep(synced, epoch - 1, amountLeft()).catch((error: unknown) => {
        throw new CoinCyncError(
          `The view key is rotated, to epoch ${epoch}, but its sweep did not finish. ${messageOf(error)}`,
        );
      });
      const left = amountLeft();
      this.print(
        {
          epoch,
          address: wallet.address,
          old_epoch_total: left,
          sweeps: sweeps.map(({ txid, fee }) => ({ txid, fee })),
        },
        card([
          ['Key epoch', String(epoch)],
          ['Address', wallet.address],
          ...sweeps.map(({ txid, fee }) => ['Swept', `${txid}, fee ${formatCync(fee)}`] as const),
          left > 0n && [
            'Old epoch',
            `${formatCync(left)}; "coincync wallet sweep --self --epoch ${epoch - 1}" moves it`,
          ],
        ]),
      );
    });
  }

  private async sweep({ wallet, node, signal }: SyncedWallet, epoch: number, amount: bigint): Promise<Receipt[]> {
    const { planSweep, sendPlans } = await import('../../../src/wallet/sending/payments.js');
    const { ShortfallError } = await import('../../../src/wallet/planning/shortfall.js');
    const isAsked = this.flags.sweep === true;
    if (amount === 0n || this.flags.sweep === false || (!isAsked && !process.stdin.isTTY)) return [];
    return wallet.use(async (session) => {
      const plans = await planSweep(session, node, { address: wallet.address, epoch }, { signal }).catch(
        (error: unknown) => {
          if (!(error instanceof ShortfallError)) throw error;
          warn(`Nothing was swept. ${error.message}`);
          return [];
        },
      );
      const fee = formatCync(plans.reduce((sum, plan) => sum + plan.fee, 0n));
      const offer = `Sweep them to the new address, in ${plural(plans.length, 'transaction')}, for ${fee}?`;
      if (plans.length === 0 || !(isAsked || (await confirm(offer, signal)))) return [];
      return sendPlans(session, node, plans, { signal });
    });
  }
}
