import { CoinCyncCommand } from '../../cli/command.js';
import { nodeClientFor, nodeFlags } from '../../cli/flags.js';

export default class NodeStop extends CoinCyncCommand<typeof NodeStop> {
  static override summary = 'Stop a running node';
  static override examples = ['coincync node stop'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const client = await nodeClientFor(this.network, this.flags);
    const result = await client.call('stop', {}).finally(() => client.close());
    this.print(result, 'The node is stopping.');
  }
}
