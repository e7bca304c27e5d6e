import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { table } from '../../cli/terminal/output.js';
import { toHex } from '../../src/support/bytes.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { formatCount, formatDuration } from '../../src/support/text.js';

export default class ChainInvalidated extends NodeCommand<typeof ChainInvalidated> {
  static override summary = 'List the blocks that "chain invalidate" has shut out';
  static override examples = ['coincync chain invalidated'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    const result = await client.call('get_invalidated_blocks', {}).finally(() => client.close());
    const rows = result.blocks.map(({ height, hash, since }) => [
      formatCount(height),
      toHex(hash),
      formatDuration(Math.max(0, unixSeconds(systemClock) - since)),
    ]);
    this.print(result, rows.length > 0 ? table(['Height', 'Hash', 'For'], rows) : 'No block is invalidated.');
  }
}
