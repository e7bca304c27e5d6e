import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { formatCync } from '../../src/protocol/amount.js';
import { plural } from '../../src/support/text.js';

export default class PoolRestore extends CoinCyncCommand<typeof PoolRestore> {
  static override summary = "Bring back the pool's ledger from a backup";
  static override description =
    'It never replaces a ledger. The pool then takes shares, but pays nobody until "pool reconcile" has settled ' +
    'what was paid since the backup.';
  static override examples = ['coincync pool restore --file monday.ledger'];
  static override flags = {
    file: pathFlag({ description: 'A file that "pool backup" wrote', required: true }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { file } = this.flags;
    const { restoreLedger } = await import('../../src/mining/pool/backup.js');
    const { miners, owed, immature } = await restoreLedger({ network, dataDir, file, signal: shutdownSignal() });
    this.print(
      { file, miners: miners.length, owed, immature },
      `Restored the accounts of ${plural(miners.length, 'miner')}: ${formatCync(owed)} owed and ` +
        `${formatCync(immature)} immature.\nSome of that may have been paid since, so payouts wait. ` +
        `Serve the pool's wallet, and run "coincync pool reconcile".`,
    );
  }
}
