import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { card } from '../../cli/terminal/output.js';
import { hidingText, outlookText, prunedText, trustedText } from '../../src/api/chain-text.js';
import { standingOf, warningsOf } from '../../src/api/node-warnings.js';
import { limitsText, trafficText } from '../../src/api/traffic-text.js';
import { toHex } from '../../src/support/bytes.js';
import { formatCount, formatDuration, plural, printable } from '../../src/support/text.js';

const CHECK_TRUSTED = 'To check them, run "coincync chain check-trusted --node <archive>".';

export default class NodeStatus extends NodeCommand<typeof NodeStatus> {
  static override summary = "Show a running node's tip, peers and mempool";
  static override examples = ['coincync node status', 'coincync node status --json'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    const [info, sync, votes, traffic] = await Promise.all([
      client.call('get_info', {}),
      client.call('get_sync_status', {}),
      client.call('get_cips', {}),
      // An older node lacks it, and a public listener refuses it.
      client.call('get_traffic', {}).catch(() => null),
    ]).finally(() => client.close());
    const left = sync.seconds_left === null ? '' : `, ${formatDuration(sync.seconds_left)} left`;
    const proposals = votes.cips.filter(({ signals, active_from }) => signals > 0 || active_from);
    const [pruned, trusted] = [prunedText(info), trustedText(info)];
    this.print(
      { ...info, traffic },
      card([
        ['Network', `${info.network}, CoinCync ${printable(info.version)}`],
        [
          'Height',
          `${formatCount(info.height)}, ${info.synced ? standingOf(info) : `syncing to ${formatCount(info.target_height)}${left}`}`,
        ],
        ['Tip', `${toHex(info.tip_hash)}, ${formatDuration(info.tip_age_secs)} old`],
        ['Difficulty', formatCount(info.difficulty)],
        ['Peers', info.peer_count > 0 ? formatCount(info.peer_count) : 'none'],
        traffic !== null && ['Traffic', trafficText(traffic)],
        traffic !== null && ['Limits', limitsText(traffic)],
        ['Mempool', plural(info.mempool_size, 'transaction')],
        ['Outputs', `${formatCount(info.anonymity_set)}, spent in ${hidingText(info)}`],
        ...(pruned ? [['Pruned', pruned] as const] : []),
        ...(trusted ? [['Trusted', `${trusted}. ${CHECK_TRUSTED}`] as const] : []),
        ...proposals.map(
          (cip) => [printable(cip.id), printable(`${cip.name}: ${outlookText(cip, votes, info.height)}`)] as const,
        ),
        ...warningsOf(info).map(({ message }) => ['Warning', printable(message)] as const),
      ]),
    );
  }
}
