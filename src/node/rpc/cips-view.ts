import { type UpgradeOutlook, upgradeOutlook } from '../../api/upgrade-outlook.js';
import type { Chain } from '../../chain/chain.js';
import { SIGNAL_THRESHOLD, SIGNAL_WINDOW, windowStartOf } from '../../consensus/signalling.js';
import { CIPS } from '../../protocol/cips.js';

/** The proposals as they stand for the next block. */
export function cipsView({ height, nextTotals }: Chain): UpgradeOutlook {
  const windowStart = windowStartOf(height + 1);
  const votes = {
    window_start: windowStart,
    window_blocks: SIGNAL_WINDOW,
    threshold: SIGNAL_THRESHOLD,
    cips: CIPS.map(({ id, bit, name }) => {
      const { state, signals, activeFrom } = nextTotals.signalling[id];
      const from = state === 'locked-in' ? windowStart + SIGNAL_WINDOW : activeFrom;
      return { id, bit, name, state, signals, ...(from !== undefined && { active_from: from }) };
    }),
  };
  return upgradeOutlook(votes, height);
}
