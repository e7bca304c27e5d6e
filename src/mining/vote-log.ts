// Tells whoever gave --signal what the vote does. The miner, the Stratum server and the pool share it.
import { outlookText } from '../api/chain-text.js';
import type { CipReport, Votes } from '../api/upgrade-outlook.js';
import { CIPS, type CipState, votesFor } from '../protocol/cips.js';
import type { Logger } from '../support/logger.js';

const WHY_IDLE: Record<Exclude<CipState, 'started'>, string> = {
  defined: 'it is not started, so no number of votes can activate it',
  'locked-in': 'it is locked in already',
  active: 'it is active already',
};

export class VoteLog {
  private readonly told = new Map<string, CipState>();

  constructor(
    private readonly logger: Logger,
    private readonly signalBits: number,
  ) {}

  /** Logs each proposal that is voted for once, and again whenever its state changes. `height` is the tip's. */
  update(votes: Votes, height: number): void {
    for (const { id, name } of CIPS.filter((cip) => votesFor(this.signalBits, cip))) {
      const report: CipReport | undefined = votes.cips.find((cip) => cip.id === id);
      if (!report || this.told.get(id) === report.state) continue;
      const { state } = report;
      this.told.set(id, state);
      if (state === 'started') {
        const text = `Voting for ${id}, ${name}: ${outlookText(report, votes, height)}.`;
        this.logger.info(text, { event: 'vote.counts', cip: id, state });
      } else {
        const text = `--signal ${id} has no effect: ${WHY_IDLE[state]}. The blocks are valid all the same.`;
        this.logger.warn(text, { event: 'vote.no_effect', cip: id, state });
      }
    }
  }
}
