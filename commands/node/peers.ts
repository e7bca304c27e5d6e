import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { table } from '../../cli/terminal/output.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { formatBytes } from '../../src/support/disk.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';

export default class NodePeers extends NodeCommand<typeof NodePeers> {
  static override summary = "List a running node's peers";
  static override examples = ['coincync node peers', 'coincync node peers --json'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    const result = await client.call('get_peers', {}).finally(() => client.close());
    const rows = result.peers.map((peer) => [
      printable(peer.id.slice(-8)),
      peer.added ? 'added' : peer.direction,
      printable(peer.address),
      formatCount(peer.height),
      peer.ping_ms === null ? '' : `${peer.ping_ms} ms`,
      formatDuration(Math.max(0, unixSeconds(systemClock) - peer.connected_since)),
      ...[peer.bytes_sent, peer.bytes_received].map((bytes) => (bytes === undefined ? '' : formatBytes(bytes))),
      printable(peer.agent),
    ]);
    const heading = `${printable(result.peer_id)}, on port ${result.p2p_port}, has ${plural(result.count, 'peer')}.`;
    const body =
      rows.length > 0
        ? table(['Peer', 'Kind', 'Address', 'Height', 'Ping', 'For', 'Sent', 'Received', 'Software'], rows)
        : 'There are no built-in seeds. Start the node with --addnode host:port, or --dns-seed name.';
    this.print(result, `${heading}\n${body}`);
  }
}
