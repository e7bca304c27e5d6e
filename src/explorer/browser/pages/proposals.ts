// The improvement proposals, and how their votes stand.
import { type CipReport, outlookText } from '../../../api/chain-text.js';
import { h } from '../dom.js';
import { count, facts, note, section } from '../parts.js';
import type { Wire } from '../source.js';

export function proposalsSection(votes: Wire<'get_cips'>, height: number): Node {
  const { cips, threshold, window_blocks, window_start } = votes;
  const standing = (cip: CipReport): Node =>
    h(
      'span',
      { id: cip.id, class: 'vote' },
      cip.state === 'started' &&
        h('progress', { value: cip.signals, max: threshold, 'aria-label': `Votes for ${cip.id}` }),
      outlookText(cip, votes, height),
    );
  return section(
    'Improvement proposals',
    note(
      `A proposal locks in when ${count(threshold)} blocks in a period of ${count(window_blocks)} vote for it, and takes effect one period later. `,
      `This period began at height ${count(window_start)}.`,
    ),
    facts(...cips.map((cip): [string, Node] => [`${cip.id} ${cip.name}`, standing(cip)])),
  );
}
