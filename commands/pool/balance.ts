import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { proxyFlag } from '../../cli/flags.js';
import { balanceText } from '../../cli/pool-text.js';

export default class PoolBalance extends CoinCyncCommand<typeof PoolBalance> {
  static override summary = 'Ask a pool what it owes an address';
  static override description = 'It sends COINCYNC_STRATUM_PASSWORD when that is set.';
  static override examples = ['coincync pool balance --address tCYNC… --pool https://pool.example'];
  static override flags = {
    address: Flags.string({ description: 'The address that you mine with', required: true, helpValue: '<address>' }),
    pool: Flags.string({
      description: "The URL or host:port of the pool's balance look-up, which is not its Stratum port",
      default: '127.0.0.1:3334',
      helpValue: '<url>',
    }),
    proxy: proxyFlag(),
  };

  async run(): Promise<void> {
    const { accountNameOf } = await import('../../src/mining/pool/accounting.js');
    const { askBalance, poolPassword } = await import('../../src/mining/pool/lookup.js');
    const { pool: url, proxy } = this.flags;
    const address = accountNameOf(this.flags.address, this.network);
    const balance = await askBalance({ url, proxy, apiKey: poolPassword(process.env) }, address);
    this.print({ address, ...balance }, balanceText(balance));
  }
}
