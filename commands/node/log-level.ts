import { Args } from '@oclif/core';
import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { LOG_LEVELS, type LogLevel } from '../../src/support/logger.js';

export default class NodeLogLevel extends NodeCommand<typeof NodeLogLevel> {
  static override summary = 'Show or change how much a running node logs';
  static override description = 'The change lasts until the node stops.';
  static override examples = ['coincync node log-level', 'coincync node log-level debug'];
  static override args = {
    level: Args.string({ description: 'The least level to log', options: [...LOG_LEVELS], ignoreStdin: true }),
  };
  static override flags = nodeFlags;

  async run(): Promise<void> {
    const level = this.args.level as LogLevel | undefined;
    const { client } = await this.chooseNode();
    const result = await client.call('set_log_level', { level }).finally(() => client.close());
    const change = result.level === result.previous ? '' : ` It was ${result.previous}.`;
    this.print(result, `The node logs at level ${result.level}.${change}`);
  }
}
