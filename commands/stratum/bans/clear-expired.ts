import { CoinCyncCommand } from '../../../cli/command.js';
import { banFileFlags, openBanFile, removalText } from '../../../cli/stratum/bans.js';
import { systemClock } from '../../../src/support/clock.js';

export default class StratumBansClearExpired extends CoinCyncCommand<typeof StratumBansClearExpired> {
  static override summary = 'Remove the bans that have run out';
  static override examples = ['coincync stratum bans clear-expired'];
  static override flags = banFileFlags;

  async run(): Promise<void> {
    const { isExpired } = await import('../../../src/mining/stratum/ban-file.js');
    const file = await openBanFile(this.flags);
    const result = await file.remove((ban) => isExpired(ban, systemClock));
    this.print(result, removalText(result, file.path));
  }
}
