import { nodeFlags } from '../../cli/flags.js';
import { blockArgs, describeMove, parseBlockHash, PATIENT } from '../../cli/invalidation.js';
import { NodeCommand } from '../../cli/node-command.js';

const AFTERWARDS =
  'A wallet that has seen the old blocks must run "coincync wallet rescan". Peers stay on their own chain. ' +
  '"coincync chain reconsider" undoes this.';

export default class ChainInvalidate extends NodeCommand<typeof ChainInvalidate> {
  static override summary = 'Make a running node shut out a block, and all that build on it';
  static override description =
    'The node moves to the best chain that remains, and keeps to it across restarts. See docs/administration.md.';
  static override examples = [`coincync chain invalidate ${'3f9a'.repeat(16)}`];
  static override args = blockArgs;
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const hash = parseBlockHash(this.args.hash);
    const { client } = await this.chooseNode();
    const result = await client.call('invalidate_block', { hash }, PATIENT).finally(() => client.close());
    const lines = ['The block is invalidated.', describeMove(result), ...(result.disconnected > 0 ? [AFTERWARDS] : [])];
    this.print(result, lines.join('\n'));
  }
}
