// The improvement proposals, and how their votes stand.
import { type CipReport, outlookText } from '../../../api/chain-text.js';
import { unknownBitText, upgradeOutlook } from '../../../api/upgrade-outlook.js';
import { plural } from '../../../support/text.js';
import { h } from '../dom.js';
import { count, facts, note, section } from '../parts.js';
import type { Wire } from '../source.js';

export function proposalsSection(votes: Wire<'get_cips'>, height: number): Node {
  const {
    cips,
    threshold,
    window_blocks,
    window_start,
    blocks_left,
    unknown_bits = [],
  } = upgradeOutlook(votes, height);
  const standing = (cip: CipReport): Node =>
    h(
      'span',
      { id: cip.id, class: 'vote' },
      cip.state === 'started' &&
        h('progress', { value: cip.signals, max: threshold, 'aria-label': `Votes for ${cip.id}` }),
      outlookText(cip, votes, height),
      Boolean(cip.votes_needed) &&
        cip.earliest_active_from !== undefined &&
        `. ${cip.can_pass ? 'It can still pass in this period. ' : ''}At the earliest it is active from height ${count(cip.earliest_active_from)}.`,
    );
  return section(
    'Improvement proposals',
    note(
      `A proposal locks in when ${count(threshold)} blocks in a period of ${count(window_blocks)} vote for it, and takes effect one period later. `,
      `This period began at height ${count(window_start)}, and has ${plural(blocks_left, 'block')} left.`,
    ),
    ...unknown_bits.filter((bit) => bit.upgrade_needed).map((bit) => h('p', { class: 'warn' }, unknownBitText(bit))),
    facts(...cips.map((cip): [string, Node] => [`${cip.id} ${cip.name}`, standing(cip)])),
  );
}
