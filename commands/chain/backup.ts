import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount } from '../../src/support/text.js';

export default class ChainBackup extends CoinCyncCommand<typeof ChainBackup> {
  static override summary = 'Copy the chain database to a new file';
  static override description =
    'It reads the data directory, and the node may be running. To restore, stop the node and put the copy in ' +
    'place of chain.mdb: see docs/administration.md.';
  static override examples = ['coincync chain backup --file chain-monday.mdb'];
  static override flags = {
    file: pathFlag({ description: 'The file to write, which must not exist', required: true }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { file } = this.flags;
    const signal = shutdownSignal();
    const { backupChain } = await import('../../src/chain/backup-chain.js');
    const backup = await withProgress(
      'Backing up',
      (onProgress) => backupChain({ network, dataDir, file, signal, onProgress }),
      'records',
    );
    const what = `${network.name} up to block ${formatCount(backup.height)}`;
    this.print({ file, ...backup }, `Copied ${what} to ${file} (${formatBytes(backup.bytes)}).`);
  }
}
