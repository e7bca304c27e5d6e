import { Args } from '@oclif/core';
import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { printable } from '../../src/support/text.js';

export default class NodeAddPeer extends NodeCommand<typeof NodeAddPeer> {
  static override summary = 'Make a running node connect to a peer, and stay connected';
  static override description = 'It lasts until the node stops. To keep the peer, start the node with --addnode.';
  static override examples = ['coincync node add-peer seed.example.org:28080'];
  static override args = {
    address: Args.string({ description: "The peer's host:port, or its multiaddr", required: true }),
  };
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { address } = this.args;
    const { client } = await this.chooseNode();
    const result = await client.call('add_peer', { address }).finally(() => client.close());
    this.print(
      result,
      `The node dials ${printable(address.trim())}, and keeps trying until it stops. ` +
        '"coincync node peers" shows the peer once it answers, and the log says why if it does not.',
    );
  }
}
