import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { upgradesText } from '../../cli/upgrades-text.js';
import { upgradeOutlook } from '../../src/api/upgrade-outlook.js';

export default class NodeUpgrades extends NodeCommand<typeof NodeUpgrades> {
  static override summary = 'Show the votes on each rule change, and when it can take effect';
  static override examples = ['coincync node upgrades', 'coincync node upgrades --json'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    try {
      const votes = await client.call('get_cips', {});
      const outlook = upgradeOutlook(votes, votes.height ?? (await client.call('get_info', {})).height);
      this.print(outlook, upgradesText(outlook));
    } finally {
      client.close();
    }
  }
}
