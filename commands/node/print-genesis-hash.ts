import { CoinCyncCommand } from '../../cli/command.js';
import { toHex } from '../../src/support/bytes.js';

export default class PrintGenesisHash extends CoinCyncCommand<typeof PrintGenesisHash> {
  static override summary = "Compute the hash of the network's genesis block";
  static override examples = ['coincync node print-genesis-hash --network mainnet'];

  async run(): Promise<void> {
    const { genesisBlock } = await import('../../src/protocol/genesis.js');
    const { hash } = genesisBlock(this.network);
    this.print({ network: this.network.name, hash }, toHex(hash));
  }
}
