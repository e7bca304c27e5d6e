import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { formatBytes } from '../../src/support/disk.js';

export default class PoolBackup extends CoinCyncCommand<typeof PoolBackup> {
  static override summary = "Copy the pool's ledger to a new file";
  static override description = 'The pool may be running. The copy names every miner, so keep it private.';
  static override examples = ['coincync pool backup --file monday.ledger'];
  static override flags = {
    file: pathFlag({ description: 'The file to write, which must not exist', required: true }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { file } = this.flags;
    const { backupLedger } = await import('../../src/mining/pool/backup.js');
    const { bytes } = await backupLedger({ network, dataDir, file, signal: shutdownSignal() });
    this.print(
      { file, bytes },
      `Copied the ledger to ${file} (${formatBytes(bytes)}). "coincync pool restore" brings it back.`,
    );
  }
}
