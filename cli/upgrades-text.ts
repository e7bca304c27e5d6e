import { type CipReport, unknownBitText, type UpgradeOutlook } from '../src/api/upgrade-outlook.js';
import { BLOCK_SECONDS } from '../src/protocol/constants.js';
import { formatCount, formatDuration, plural, printable } from '../src/support/text.js';
import { card, table } from './terminal/output.js';

const STATES = { defined: 'not started', started: 'voting', 'locked-in': 'locked in', active: 'active' };

const timeFor = (blocks: number): string => `about ${formatDuration(blocks * BLOCK_SECONDS)}`;

function chanceText({ votes_needed, can_pass }: CipReport): string {
  if (votes_needed === undefined) return '';
  if (votes_needed === 0) return 'has passed';
  return can_pass ? `needs ${formatCount(votes_needed)} more` : 'cannot pass';
}

function activationText({ state, active_from, earliest_active_from }: CipReport, height: number): string {
  if (state === 'active') return formatCount(active_from ?? 0);
  if (active_from !== undefined) return `${formatCount(active_from)}, in ${timeFor(active_from - height)}`;
  return earliest_active_from === undefined ? '' : `${formatCount(earliest_active_from)} at best`;
}

export function upgradesText(outlook: UpgradeOutlook): string {
  const { height, window_start, window_blocks, blocks_left, threshold, unknown_bits = [] } = outlook;
  const window = card([
    ['Height', formatCount(height)],
    ['Window', `${formatCount(window_start)} to ${formatCount(window_start + window_blocks - 1)}`],
    ['Left', `${plural(blocks_left, 'block')}, ${timeFor(blocks_left)}`],
    ['To pass', `${formatCount(threshold)} votes in one window`],
  ]);
  const proposals = outlook.cips.map((cip) => [
    printable(`${cip.id} ${cip.name}`),
    STATES[cip.state],
    formatCount(cip.signals),
    chanceText(cip),
    cip.votes_needed === 0 ? formatCount(cip.earliest_active_from ?? 0) : activationText(cip, height),
  ]);
  const unknown = unknown_bits.map(({ bit, signals }) => [`bit ${bit}`, 'unknown', formatCount(signals), '', '']);
  return [
    window,
    table(['Proposal', 'State', 'Votes', 'This window', 'Active from'], [...proposals, ...unknown]),
    ...unknown_bits.filter((each) => each.upgrade_needed).map((each) => `Warning: ${unknownBitText(each)}`),
  ].join('\n\n');
}
