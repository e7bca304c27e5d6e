import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { table } from '../../cli/terminal/output.js';
import { systemClock, unixSeconds } from '../../src/support/clock.js';
import { formatDuration, printable } from '../../src/support/text.js';

const LIFETIME_SECONDS = 50 * 365 * 86_400;

export default class NodeBans extends NodeCommand<typeof NodeBans> {
  static override summary = "List a running node's bans";
  static override examples = ['coincync node bans', 'coincync node bans --json'];
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const { client } = await this.chooseNode();
    const result = await client.call('get_bans', {}).finally(() => client.close());
    const rows = result.bans.map(({ target, until, reason }) => {
      const left = Math.max(0, until - unixSeconds(systemClock));
      return [printable(target), left > LIFETIME_SECONDS ? 'never' : `in ${formatDuration(left)}`, printable(reason)];
    });
    this.print(result, rows.length > 0 ? table(['Banned', 'Ends', 'Reason'], rows) : 'Nobody is banned.');
  }
}
