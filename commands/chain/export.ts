import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { outputFlag } from '../../cli/file-flags.js';
import { note } from '../../cli/terminal/output.js';
import { withProgress } from '../../cli/terminal/progress.js';
import { OutputEndedError, writeOutput } from '../../cli/terminal/streams.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { UsageError } from '../../src/support/errors.js';
import { STANDARD_OUTPUT } from '../../src/support/standard-streams.js';
import { plural } from '../../src/support/text.js';

export default class ChainExport extends CoinCyncCommand<typeof ChainExport> {
  static override summary = 'Write the main chain to a block file';
  static override description = 'It reads the data directory, and the node may be running.';
  static override examples = [
    'coincync chain export --file testnet.blocks',
    'coincync chain export --file - | gzip > testnet.blocks.gz',
  ];
  static override flags = {
    file: outputFlag({
      description: 'The file to write, or - for standard output: one block a line, in hex',
      required: true,
    }),
    force: Flags.boolean({ description: 'Replace the file if it exists' }),
    salvage: Flags.boolean({ description: 'From a damaged database: the sound blocks, up to the first that is lost' }),
  };

  async run(): Promise<void> {
    const { network, dataDir } = this;
    const { file, force, salvage, json } = this.flags;
    const sink = file === STANDARD_OUTPUT ? writeOutput : undefined;
    if (sink && json) throw new UsageError('--file - and --json cannot share standard output. Leave one out.');
    const signal = shutdownSignal();
    const { exportBlocks } = await import('../../src/chain/export-blocks.js');
    try {
      const blocks = await withProgress('Exporting', (onProgress) =>
        exportBlocks({ network, dataDir, file, overwrite: force, sink, salvage, signal, onProgress }),
      );
      const wrote = `Wrote ${plural(blocks, 'block')} of ${network.name}`;
      if (sink) note(`${wrote} to standard output.`);
      else this.print({ file, blocks }, `${wrote} to ${file}.`);
    } catch (error) {
      if (!(error instanceof OutputEndedError)) throw error;
    }
  }
}
