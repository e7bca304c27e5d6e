import type { Network } from '../protocol/network.js';
import type { Logger } from '../support/logger.js';
import { printable } from '../support/text.js';
import { mayBeBehind, type NodeWarning } from './node-warnings.js';

/** A count or an age that moves on is no news. */
const gistOf = ({ message }: NodeWarning): string => message.replace(/\d[^.]*/g, '');

/** Logs each of a node's warnings when it comes, and says when they are over. */
export class WarningLog {
  private shown: readonly NodeWarning[] = [];

  /** `consequence` follows each warning that the node may be behind. */
  constructor(
    private readonly logger: Logger,
    private readonly network: Network,
    private readonly consequence = '',
  ) {}

  update(warnings: readonly NodeWarning[]): void {
    const known = new Set(this.shown.map(gistOf));
    for (const warning of warnings.filter((next) => !known.has(gistOf(next)))) {
      const isUsual = warning.code === 'alone' && this.network.isSandbox;
      const text = `${printable(warning.message)} ${mayBeBehind(warning) ? this.consequence : ''}`;
      this.logger[isUsual ? 'info' : 'warn'](text.trim(), { event: 'health.warning', code: warning.code });
    }
    if (this.shown.length > 0 && warnings.length === 0)
      this.logger.info('The node has no warnings any more.', { event: 'health.cleared' });
    this.shown = warnings;
  }
}
