import { Flags } from '@oclif/core';
import { pastHeightFlag } from '../../cli/flags.js';
import { nodesFor, scanSourceFlags } from '../../cli/wallet/nodes.js';
import { card } from '../../cli/terminal/output.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { WalletCommand, walletFileFlags, warn } from '../../cli/wallet/command.js';
import { askedLookahead, lookaheadFlags } from '../../cli/wallet/keys-flags.js';
import { formatCync } from '../../src/protocol/amount.js';
import { systemClock } from '../../src/support/clock.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { formatCount } from '../../src/support/text.js';

export default class WalletRescan extends WalletCommand<typeof WalletRescan> {
  static override summary = 'Scan the chain again, to find payments that were missed and remove false ones';
  static override description =
    'Scans the whole chain unless given a height or a date. Sent payments, labels, frozen coins and rings are kept. ' +
    "It takes the node's chain even if that is shorter than the wallet's, or has less work.";
  static override examples = [
    'coincync wallet rescan',
    'coincync wallet rescan --from-date 2026-10-31 --subaddress-lookahead 5000',
  ];
  static override flags = {
    'from-height': pastHeightFlag({
      dateFlag: 'from-date',
      description: 'Scan from this block or before',
      exclusive: ['from-date'],
    }),
    'from-date': Flags.string({ description: 'Scan from this day or before', helpValue: '<yyyy-mm-dd>' }),
    ...lookaheadFlags,
    ...walletFileFlags,
    ...scanSourceFlags,
  };

  async run(): Promise<void> {
    const { rescanWallet } = await import('../../src/wallet/syncing/rescan.js');
    const { parseRestoreDate } = await import('../../src/wallet/syncing/restore-date.js');
    const { describeSync } = await import('../../cli/wallet/text.js');
    const { changesJson, countedCoins, describeChanges, describeDropped } =
      await import('../../cli/wallet/correction-text.js');
    const { 'from-height': fromHeight, 'from-date': date } = this.flags;
    const fromTime = date === undefined ? undefined : parseRestoreDate(date, systemClock);
    const request = { fromHeight, fromTime, lookahead: askedLookahead(this.flags) };
    const { node, close } = await nodesFor(this.network, this.flags);
    await this.withOpenWallet(async (wallet) => {
      const signal = shutdownSignal();
      const report = await withProgress('Scanning', (onProgress) =>
        wallet.use((session) => rescanWallet(session, node, request, { signal, onProgress })),
      ).catch((error: unknown) => {
        throw error === signal.reason ? new CoinCyncError('Stopped. "coincync wallet balance" carries on.') : error;
      });
      const { changes, droppedBlocks } = report;
      [...describeSync(report, wallet), ...describeDropped(droppedBlocks), ...describeChanges(changes)].forEach(warn);
      const { height, total } = wallet.balance();
      this.print(
        {
          from_height: report.fromHeight,
          height,
          new_coins: report.newCoins,
          removed_coins: changes.removed.length,
          dropped_blocks: droppedBlocks,
          changes: changesJson(changes),
          total,
          synced: report.isSynced,
          warnings: report.doubts,
        },
        card([
          ['Scanned', `blocks ${formatCount(report.fromHeight)} to ${formatCount(height)}`],
          ['New coins', countedCoins(changes.found)],
          ['Removed coins', countedCoins(changes.removed)],
          ['Total', formatCync(total)],
        ]),
      );
    }).finally(close);
  }
}
