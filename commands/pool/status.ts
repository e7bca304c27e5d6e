import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { statusText } from '../../cli/pool-text.js';
import { note } from '../../cli/terminal/output.js';
import { messageOf } from '../../src/support/errors.js';

export default class PoolStatus extends CoinCyncCommand<typeof PoolStatus> {
  static override summary = "Show the pool's workers, blocks, payouts and debts";
  static override description = 'It reads the ledger in the data directory, whether or not the pool is running.';
  static override examples = ['coincync pool status', 'coincync pool status --json'];
  static override flags = {
    salvage: Flags.boolean({ description: 'From a damaged ledger: what its sound records say' }),
  };

  async run(): Promise<void> {
    const { readStatus, salvageStatus } = await import('../../src/mining/pool/status.js');
    if (this.flags.salvage) {
      const salvaged = await salvageStatus(this.dataDir, this.network);
      return this.print(salvaged, [...salvaged.warnings, statusText(salvaged)].join('\n'));
    }
    const { readWorkers } = await import('../../src/mining/pool/workers-file.js');
    const status = await readStatus(this.dataDir, this.network);
    // The accounts matter more, and are shown whatever has become of the list of workers.
    const mining = await readWorkers(this.dataDir, this.network).catch((error: unknown) => {
      note(messageOf(error));
      return null;
    });
    this.print({ ...status, mining }, statusText(status, mining));
  }
}
