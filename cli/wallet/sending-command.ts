import { type Command, Flags, type Interfaces } from '@oclif/core';
import { FEE_PRIORITIES, type FeePriority } from '../../src/protocol/constants.js';
import { CoinCyncError, messageOf } from '../../src/support/errors.js';
import type { SweepRequest } from '../../src/wallet/sending/payments.js';
import type { TransferPlan } from '../../src/wallet/planning/plan.js';
import { pathFlag } from '../flags.js';
import { walletNodeFlags } from './nodes.js';
import { note } from '../terminal/output.js';
import { confirm, requireTerminal } from '../terminal/prompt.js';
import { type SyncedWallet, WalletCommand, walletFlags, warn } from './command.js';

/** For the commands that can set a lock, or sign one. */
export const longLockFlags = {
  'allow-long-lock': Flags.boolean({ description: 'Accept a lock of over ten years' }),
};

export const sendingFlags = {
  priority: Flags.option({
    options: FEE_PRIORITIES.map(String),
    description: 'Multiplies the fee: 1 unless given, or 4 in a backlog',
  })(),
  'dry-run': Flags.boolean({ description: 'Show the payment and its fee, and send nothing' }),
  'unsigned-out': pathFlag({
    description: 'In a view-only wallet: write the payment to this new file, for "wallet sign"',
    exclusive: ['dry-run'],
  }),
  yes: Flags.boolean({ char: 'y', description: 'Send without asking' }),
  ...walletFlags,
  ...walletNodeFlags,
};

export interface Proposal {
  plans: TransferPlan[];
  /** More fields for `--json`. */
  details?: { left: Record<'dust' | 'locked' | 'frozen', bigint> };
  /** The user has said that a second payment like an earlier one is meant. */
  allowsRepeat?: boolean;
}

/** What the commands that spend share: show, ask, send, report. */
export abstract class SendingCommand<
  Self extends typeof Command & { flags: typeof sendingFlags },
> extends WalletCommand<Self> {
  private get sending(): Interfaces.InferredFlags<typeof sendingFlags> {
    return this.flags;
  }

  protected get priority(): FeePriority | undefined {
    return FEE_PRIORITIES.find((each) => String(each) === this.sending.priority);
  }

  protected async propose(plan: (synced: SyncedWallet) => Promise<Proposal>): Promise<void> {
    const { yes, 'dry-run': isDryRun, 'unsigned-out': unsignedPath } = this.sending;
    const { checkSigningRoute } = await import('./cold.js');
    if (!yes && !isDryRun && unsignedPath === undefined)
      requireTerminal('Add --yes to send, or --dry-run to see the fee.');
    try {
      await this.withSyncedWallet(this.sending, async (synced) => {
        checkSigningRoute(synced.wallet, unsignedPath, isDryRun);
        await this.carryOut(synced, await plan(synced));
      });
    } catch (error) {
      const { paymentFailureJson } = await import('./failure-json.js');
      const details = paymentFailureJson(error);
      if (details) this.print(details, '');
      throw error;
    }
  }

  protected async proposeSweep(request: SweepRequest): Promise<void> {
    const { planSweep } = await import('../../src/wallet/sending/payments.js');
    const { describeLeftovers, sweepLeftovers } = await import('../../src/wallet/planning/plan-sweep.js');
    const { sumOf } = await import('../../src/wallet/state/balance.js');
    await this.propose(async ({ wallet, node, signal }) => {
      const plans = await wallet.use((session) =>
        planSweep(session, node, { ...request, priority: this.priority }, { signal }),
      );
      const left = sweepLeftovers(wallet.state, request, plans);
      for (const line of describeLeftovers(left)) note(`Left behind: ${line}`);
      return {
        plans,
        details: { left: { dust: sumOf(left.dust), locked: sumOf(left.locked), frozen: sumOf(left.frozen) } },
      };
    });
  }

  private async carryOut(synced: SyncedWallet, { plans, details, allowsRepeat }: Proposal): Promise<void> {
    const { describeRepeat, plansCard, plansJson } = await import('./sending-text.js');
    const { sendPlans } = await import('../../src/wallet/sending/payments.js');
    const { markReported } = await import('../../src/wallet/planning/attempts.js');
    const { planWarnings } = await import('../../src/wallet/sending/payment-warnings.js');
    const { withSpendProgress } = await import('./sending-progress.js');
    const { describeSent, printPaid } = await import('./sending-result.js');
    const { yes, 'dry-run': isDryRun, 'unsigned-out': unsignedPath } = this.sending;
    const { wallet, node, signal, report } = synced;
    const cautions = [...report.nodeWarnings, ...planWarnings(plans)];
    const summary = plansCard(plans, this.network, wallet.state.height);
    const json = (txids: string[]): object => ({
      ...plansJson(plans, txids, this.network),
      ...details,
      warnings: cautions,
    });
    const repeats = [...new Set(plans.flatMap((plan) => plan.repeats ?? []))];
    const warnings = repeats.map((txid) => describeRepeat(wallet.state, txid, plans[0].form));
    if (repeats.length > 0 && (yes || unsignedPath !== undefined) && !allowsRepeat && !isDryRun) {
      const error =
        `${warnings.join('\n')}\nNothing was sent. To pay a second time, add --again. ` +
        'For a payment that is stuck or failed, use "coincync wallet send --retry TXID".';
      this.print({ error, repeats }, '');
      throw new CoinCyncError(error);
    }
    for (const warning of warnings) warn(`${warning} This is a second one.`);
    for (const { message } of planWarnings(plans)) warn(message);
    if (isDryRun) return this.print(json([]), `${summary}\n\nA dry run: nothing was sent.`);

    note(`${summary}\n`);
    if (unsignedPath !== undefined) {
      const { writeUnsignedPayment } = await import('./cold.js');
      const { id, text } = await writeUnsignedPayment(synced, plans, unsignedPath, allowsRepeat ?? false);
      return this.print({ ...json([]), id, file: unsignedPath }, text);
    }
    const question = repeats.length > 0 ? 'Pay a second time?' : 'Send it?';
    if (!yes && !(await confirm(question, signal))) throw new CoinCyncError('Nothing was sent.');
    await wallet.use(async (session) => {
      const receipts = await withSpendProgress((onProgress) =>
        sendPlans(session, node, plans, { signal, onProgress, awaitsReport: true }),
      );
      const txids = receipts.map(({ txid }) => txid);
      const text = describeSent(txids, report.nodeWarnings, this.network);
      if (!(await printPaid(txids, (onLost) => this.print(json(txids), text, onLost)))) return;
      markReported(session.state, txids);
      // The payment is out, so this must not fail the command. Unsaved, it only makes a repeat ask for --again.
      await session.save().catch((error: unknown) => warn(messageOf(error)));
    });
  }
}
