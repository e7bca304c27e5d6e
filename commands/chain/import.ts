import { CoinCyncCommand } from '../../cli/command.js';
import { inputFlag } from '../../cli/file-flags.js';
import { note } from '../../cli/terminal/output.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { systemClock } from '../../src/support/clock.js';
import { loggerOf } from '../../src/support/logger.js';
import { formatCount, plural } from '../../src/support/text.js';

export default class ChainImport extends CoinCyncCommand<typeof ChainImport> {
  static override summary = 'Add the blocks of a file to the chain, validating each in full';
  static override description = 'The node must be stopped. Blocks that the chain already has are passed over.';
  static override examples = ['coincync chain import --file testnet.blocks'];
  static override flags = {
    file: inputFlag({
      description: 'The file to read, or - for standard input: one block a line, in hex',
      required: true,
    }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const signal = shutdownSignal();
    const logger = loggerOf((_, message) => note(`${message}.`), 'info');
    const { importBlocks } = await import('../../src/chain/import-blocks.js');
    const { imported, known, height, tipHash } = await withProgress('Importing', (onProgress) =>
      importBlocks({ file: this.flags.file, network, dataDir, clock: systemClock, logger, signal, onProgress }),
    );
    this.print(
      { imported, known, height, tip_hash: tipHash },
      `Imported ${plural(imported, 'block')}${known > 0 ? `, and had ${formatCount(known)} already` : ''}. ` +
        `The ${network.name} chain is at height ${formatCount(height)}.`,
    );
  }
}
