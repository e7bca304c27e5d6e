import { Flags } from '@oclif/core';
import { scanSourceFlags } from '../../cli/wallet/nodes.js';
import { WalletCommand, walletFlags } from '../../cli/wallet/command.js';
import { offlineFlag, subaddressFlag } from '../../cli/wallet/receiving.js';
import { parseDayRange } from '../../src/wallet/records/day-range.js';

export default class WalletHistory extends WalletCommand<typeof WalletHistory> {
  static override summary = 'Scan new blocks and list payments, with a running balance';
  static override examples = ['coincync wallet history --from 2027-01-01 --to 2027-03-31 --csv > q1.csv'];
  static override flags = {
    ...walletFlags,
    ...scanSourceFlags,
    from: Flags.string({ description: 'The first day, in UTC', helpValue: '<yyyy-mm-dd>' }),
    to: Flags.string({ description: 'The last day, in UTC', helpValue: '<yyyy-mm-dd>' }),
    subaddress: subaddressFlag({ description: 'Only payments to this subaddress' }),
    csv: Flags.boolean({ description: 'Print CSV for a spreadsheet', exclusive: ['json'] }),
    offline: offlineFlag,
  };

  async run(): Promise<void> {
    const { showHistory, showKnownHistory } = await import('../../cli/wallet/operations/history.js');
    const { from, to, subaddress, csv, offline } = this.flags;
    parseDayRange(from, to);
    const asked = { from, to, subaddress, csv };
    this.show(await (offline ? this.perform(showKnownHistory, asked) : this.perform(showHistory, asked)));
  }
}
