import { CoinCyncCommand } from '../../cli/command.js';
import { networkCard } from '../../cli/network-text.js';

export default class NetworkShow extends CoinCyncCommand<typeof NetworkShow> {
  static override summary = 'Check a network file, and show what it says';
  static override description = 'Two files are of one network if their genesis hashes are the same.';
  static override examples = ['coincync network show --network-file club.json'];

  async run(): Promise<void> {
    const { network } = this;
    const { fieldsOf } = await import('../../src/launch/network-file.js');
    this.print({ ...fieldsOf(network), file: network.file ?? null }, networkCard(network));
  }
}
