import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';

export default class NodeStop extends NodeCommand<typeof NodeStop> {
  static override summary = 'Stop a running node';
  static override description =
    "It stops the node at --node, or else the one that runs on the data directory. With neither named, the last resort is the network's port.";
  static override examples = ['coincync node stop', 'coincync node stop --data-dir /var/lib/coincync'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client, instanceId } = await this.chooseNode();
    const result = await client.call('stop', { instance_id: instanceId }).finally(() => client.close());
    this.print(result, 'The node is stopping.');
  }
}
