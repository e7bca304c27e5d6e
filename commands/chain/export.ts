import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { pathFlag } from '../../cli/flags.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { plural } from '../../src/support/text.js';

export default class ChainExport extends CoinCyncCommand<typeof ChainExport> {
  static override summary = 'Write the main chain to a block file';
  static override description = 'It reads the data directory, and the node may be running.';
  static override examples = ['coincync chain export --file testnet.blocks'];
  static override flags = {
    file: pathFlag({ description: 'The file to write: one block a line, in hex', required: true }),
    force: Flags.boolean({ description: 'Replace the file if it exists' }),
    salvage: Flags.boolean({ description: 'From a damaged database: the sound blocks, up to the first that is lost' }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { file, force, salvage } = this.flags;
    const signal = shutdownSignal();
    const { exportBlocks } = await import('../../src/chain/export-blocks.js');
    const blocks = await withProgress('Exporting', (onProgress) =>
      exportBlocks({ network, dataDir, file, overwrite: force, salvage, signal, onProgress }),
    );
    this.print({ file, blocks }, `Wrote ${plural(blocks, 'block')} of ${network.name} to ${file}.`);
  }
}
