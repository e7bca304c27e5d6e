// What no node can see for itself: that another which is watched has a different chain, or a longer one.
import { BLOCK_SECONDS } from '../protocol/constants.js';
import { equalBytes } from '../support/bytes.js';
import { formatCount, plural } from '../support/text.js';
import type { Reading } from './reading.js';
import type { Disagreement, NodeView } from './watch.js';

/** Blocks take a moment to travel, and two may come close together. */
const ALLOWED_LEAD_BLOCKS = 2;

interface Answer {
  name: string;
  reading: Reading;
  at: number;
}

// The headers come in one answer, so they are of one chain even if the tip moved during the reading.
const heightOf = ({ reading }: Answer): number => reading.headers.at(-1)?.height ?? 0;
const hashAt = ({ reading: { headers } }: Answer, height: number): Uint8Array | undefined =>
  headers[height - (headers.at(0)?.height ?? 0)]?.hash;

/** Undefined if either's recent headers do not reach that height. */
function agreeAt(one: Answer, other: Answer, height: number): boolean | undefined {
  const [ours, theirs] = [hashAt(one, height), hashAt(other, height)];
  return ours && theirs && equalBytes(ours, theirs);
}

const lowerTip = (one: Answer, other: Answer): number => Math.min(heightOf(one), heightOf(other));

function forkFrom(own: Answer, rival: Answer): Disagreement {
  let height = lowerTip(own, rival);
  while (agreeAt(own, rival, height - 1) === false) height--;
  const since = `height ${formatCount(height)}${agreeAt(own, rival, height - 1) ? '' : ' or before'}`;
  const lead = own.reading.info.total_difficulty - rival.reading.info.total_difficulty;
  const work = lead === 0n ? 'the same' : lead > 0n ? 'more' : 'less';
  return { status: 'forked', reason: `Its chain differs from ${rival.name}'s since ${since}, and has ${work} work.` };
}

function isLeftBehind(own: Answer, other: Answer): boolean {
  // The other may have been read later, when the chain had grown: at twice the usual pace, say.
  const grown = Math.floor(Math.max(0, other.at - own.at) / (500 * BLOCK_SECONDS));
  return heightOf(other) - heightOf(own) > ALLOWED_LEAD_BLOCKS + grown;
}

function disagreementOf(own: Answer, all: readonly Answer[]): Disagreement | undefined {
  const rival = all.find((other) => agreeAt(own, other, lowerTip(own, other)) === false);
  if (rival) return forkFrom(own, rival);
  const leader = all.find((other) => isLeftBehind(own, other));
  if (!leader || !own.reading.info.synced) return undefined;
  return {
    status: 'behind',
    reason: `It is ${plural(heightOf(leader) - heightOf(own), 'block')} behind ${leader.name}.`,
  };
}

/** The views, each with how it disagrees with the others. A node that no longer answers is compared with none. */
export function compareViews(views: readonly NodeView[]): NodeView[] {
  const answers = views.map(({ name, last, error }) => (last && error === undefined ? { name, ...last } : undefined));
  const all = answers.filter((answer) => answer !== undefined);
  return views.map((view, i) => ({ ...view, disagreement: answers[i] && disagreementOf(answers[i], all) }));
}
