import { CoinCyncCommand } from '../../../cli/command.js';
import { banFileFlags, openBanFile, removalText } from '../../../cli/stratum/bans.js';

export default class StratumBansClearAll extends CoinCyncCommand<typeof StratumBansClearAll> {
  static override summary = 'Lift every ban';
  static override examples = ['coincync stratum bans clear-all'];
  static override flags = banFileFlags;

  async run(): Promise<void> {
    const file = await openBanFile(this.flags);
    const result = await file.remove(() => true);
    this.print(result, removalText(result, file.path));
  }
}
