import { outlookText } from '../../api/chain-text.js';
import type { CipReport } from '../../api/upgrade-outlook.js';
import type { Chain } from '../../chain/chain.js';
import { CIP_STATES } from '../../protocol/cips.js';
import type { Logger } from '../../support/logger.js';
import { cipsView } from '../rpc/cips-view.js';

/** A branch on which the vote passed a window later can show the same state, with another height. */
const isUndone = (before: CipReport, after: CipReport): boolean =>
  CIP_STATES.indexOf(after.state) < CIP_STATES.indexOf(before.state) ||
  (before.active_from !== undefined && after.active_from !== before.active_from);

/** An operator has one window after a proposal locks in to upgrade whatever depends on this node. */
export function logUpgrades(chain: Chain, logger: Logger): void {
  let known = cipsView(chain).cips;
  chain.onTipChange.add(() => {
    const votes = cipsView(chain);
    for (const [i, cip] of votes.cips.entries()) {
      const before = known[i];
      const undone = isUndone(before, cip);
      if (!undone && cip.state === before.state) continue;
      const lost = before.state === 'active' ? 'activation' : 'lock-in';
      const change = undone ? `a reorganisation undid its ${lost}. Now: ` : '';
      logger.warn(`${cip.id}, ${cip.name}: ${change}${outlookText(cip, votes, chain.height)}`, {
        event: 'chain.cip_changed',
        cip: cip.id,
        state: cip.state,
        previous_state: before.state,
        active_from: cip.active_from,
        undone,
      });
    }
    known = votes.cips;
  });
}
