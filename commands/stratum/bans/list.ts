import { CoinCyncCommand } from '../../../cli/command.js';
import { banFileFlags, bansText, openBanFile } from '../../../cli/stratum/bans.js';
import { systemClock } from '../../../src/support/clock.js';

export default class StratumBansList extends CoinCyncCommand<typeof StratumBansList> {
  static override summary = 'List the addresses that Stratum has banned';
  static override examples = [
    'coincync stratum bans list',
    'coincync stratum bans list --file /var/lib/coincync/stratum_bans.json --json',
  ];
  static override flags = banFileFlags;

  async run(): Promise<void> {
    const { isExpired } = await import('../../../src/mining/stratum/ban-file.js');
    const file = await openBanFile(this.flags);
    const bans = (await file.read()).map((ban) => ({ ...ban, expired: isExpired(ban, systemClock) }));
    this.print({ bans }, bansText(bans, file.path));
  }
}
