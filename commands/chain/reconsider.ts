import { nodeFlags } from '../../cli/flags.js';
import { blockArgs, describeMove, parseBlockHash, PATIENT } from '../../cli/invalidation.js';
import { NodeCommand } from '../../cli/node-command.js';

const STANDING = {
  main: 'The block is on the main chain.',
  side: 'The block is allowed, but no valid chain with more work holds it.',
  invalidated: 'The block still builds on an invalidated one. See "coincync chain invalidated".',
  invalid: 'The block breaks a rule, or builds on one that does, and stays out.',
  unknown: 'The block is allowed. This pruned node has forgotten it, and fetches it if its chain has most work.',
};

export default class ChainReconsider extends NodeCommand<typeof ChainReconsider> {
  static override summary = 'Undo "chain invalidate" for a block';
  static override description =
    'The node judges the blocks by the rules again, and moves to their chain if it has most work.';
  static override examples = [`coincync chain reconsider ${'3f9a'.repeat(16)}`];
  static override args = blockArgs;
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const hash = parseBlockHash(this.args.hash);
    const { client } = await this.chooseNode();
    const result = await client.call('reconsider_block', { hash }, PATIENT).finally(() => client.close());
    this.print(result, `${STANDING[result.status]}\n${describeMove(result)}`);
    if (result.status === 'invalid') this.markFailed();
  }
}
