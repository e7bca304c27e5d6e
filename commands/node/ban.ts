import { Args, Flags } from '@oclif/core';
import { nodeFlags } from '../../cli/flags.js';
import { NodeCommand } from '../../cli/node-command.js';
import { UsageError } from '../../src/support/errors.js';
import { formatDuration, printable, quoted } from '../../src/support/text.js';

const DAY = 86_400;
const UNITS: Record<string, number> = { s: 1, m: 60, h: 3600, d: DAY, w: 7 * DAY, y: 365 * DAY };
const FOREVER = 100 * UNITS.y;

function parseSpan(typed: string): number {
  const text = typed.trim().toLowerCase();
  if (text === 'ever' || text === 'forever') return FOREVER;
  const [, count, unit = ''] = /^(\d+) ?([smhdwy])$/.exec(text) ?? [];
  const seconds = Number(count) * UNITS[unit];
  if (seconds > 0 && seconds <= FOREVER) return seconds;
  throw new UsageError(`${quoted(typed)} is not a time from 1s to 100y. Give one such as 30m, 12h, 7d or forever.`);
}

export default class NodeBan extends NodeCommand<typeof NodeBan> {
  static override summary = 'Keep a peer, an address or a subnet away from a running node';
  static override description = 'Peers that the ban covers are dropped at once. It lasts across restarts.';
  static override examples = [
    'coincync node ban 203.0.113.7',
    'coincync node ban 2001:db8::/32 --for 30d',
    'coincync node ban x7Kq2mPa --for forever',
  ];
  static override args = {
    target: Args.string({
      description: 'An IP address, a subnet, or a peer\'s id, whole or as "node peers" shows it',
      required: true,
    }),
  };
  static override flags = {
    ...nodeFlags,
    for: Flags.custom<number>({
      description: 'How long, such as 30m, 12h, 7d or forever: a day unless given',
      helpValue: '<time>',
      parse: (text) => Promise.resolve(parseSpan(text)),
    })(),
  };

  async run(): Promise<void> {
    const seconds = this.flags.for ?? DAY;
    const { client } = await this.chooseNode();
    const { target, banned } = await client
      .call('set_ban', { target: this.args.target, seconds })
      .finally(() => client.close());
    const span = seconds === FOREVER ? 'until you unban it' : `for ${formatDuration(seconds)}`;
    this.print({ target, banned, seconds }, `${printable(target)} is banned ${span}.`);
  }
}
