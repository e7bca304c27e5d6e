import { Args } from '@oclif/core';
import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { CoinCyncError } from '../../src/support/errors.js';
import { printable } from '../../src/support/text.js';

export default class NodeUnban extends NodeCommand<typeof NodeUnban> {
  static override summary = 'Lift a ban of a running node';
  static override description = "For a peer that the node banned itself, the ban on that peer's address goes too.";
  static override examples = ['coincync node unban 203.0.113.7', 'coincync node unban x7Kq2mPa'];
  static override args = {
    target: Args.string({ description: 'What "node bans" lists, or the last 8 characters of an id', required: true }),
  };
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    const result = await client.call('set_ban', { target: this.args.target, seconds: 0 }).finally(() => client.close());
    const { target, lifted = [target], still_covered_by: wider = [] } = result;
    const rest = wider.length > 0 ? ` The ban on ${printable(wider.join(' and '))} still covers it.` : '';
    if (lifted.length === 0)
      throw new CoinCyncError(`There is no ban on ${printable(target)}.${rest} "coincync node bans" lists them.`);
    this.print(result, `Lifted the ban on ${printable(lifted.join(' and '))}.${rest}`);
  }
}
