import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../../cli/command.js';
import { banFileFlags, openBanFile, removalText } from '../../../cli/stratum/bans.js';

export default class StratumBansClearIp extends CoinCyncCommand<typeof StratumBansClearIp> {
  static override summary = 'Lift the ban on one address';
  static override examples = ['coincync stratum bans clear-ip --ip 203.0.113.7'];
  static override flags = {
    ...banFileFlags,
    ip: Flags.string({ description: 'The IP address', required: true, helpValue: '<address>' }),
  };

  async run(): Promise<void> {
    const file = await openBanFile(this.flags);
    const { parseSource } = await import('../../../src/mining/stratum/ban-file.js');
    const source = parseSource(this.flags.ip);
    const result = await file.remove(({ ip }) => ip === source);
    this.print(result, removalText(result, file.path));
  }
}
