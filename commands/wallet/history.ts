import { Flags } from '@oclif/core';
import { walletNodeFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { offlineFlag, subaddressFlag } from '../../cli/wallet/receiving.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { parseDayRange } from '../../src/wallet/records/day-range.js';
import type { HistoryFilter } from '../../src/wallet/records/history.js';
import type { WalletContent } from '../../src/wallet/state/content.js';

export default class WalletHistory extends WalletCommand<typeof WalletHistory> {
  static override summary = 'Scan new blocks and list payments, with a running balance';
  static override examples = ['coincync wallet history --from 2027-01-01 --to 2027-03-31 --csv > q1.csv'];
  static override flags = {
    ...walletFlags,
    ...walletNodeFlags,
    from: Flags.string({ description: 'The first day, in UTC', helpValue: '<yyyy-mm-dd>' }),
    to: Flags.string({ description: 'The last day, in UTC', helpValue: '<yyyy-mm-dd>' }),
    subaddress: subaddressFlag({ description: 'Only payments to this subaddress' }),
    csv: Flags.boolean({ description: 'Print CSV for a spreadsheet', exclusive: ['json'] }),
    offline: offlineFlag,
  };

  async run(): Promise<void> {
    const range = parseDayRange(this.flags.from, this.flags.to);
    if (this.flags.offline) return this.list(await this.readWallet(), range);
    return this.withSyncedWallet(this.flags, async (synced) =>
      this.list(synced.wallet, { ...range, pending: await this.pendingIncoming(synced) }),
    );
  }

  private async list(wallet: WalletContent, filter: HistoryFilter): Promise<void> {
    const { historyOf } = await import('../../src/wallet/records/history.js');
    const { historyCsv, historyJson } = await import('../../src/wallet/records/history-export.js');
    const { findSubaddress } = await import('../../src/wallet/addresses/subaddresses.js');
    const { historyTable } = await import('../../cli/wallet/records-text.js');
    const now = unixSeconds(systemClock);
    const subaddress = this.flags.subaddress === undefined ? undefined : findSubaddress(wallet, this.flags.subaddress);
    const entries = historyOf(wallet, { ...filter, subaddress, now });
    const text = this.flags.csv
      ? historyCsv(entries)
      : historyTable(entries, { height: wallet.state.height, now }, wallet.state.epoch);
    this.print(entries.map(historyJson), text);
  }
}
