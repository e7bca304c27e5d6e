// What follows from the votes so far. The node and every display ask here, and the explorer bundles this file.
import { formatCount } from '../support/text.js';
import type { NodeResult } from './node-methods.js';

export type Votes = NodeResult<'get_cips'>;
export type CipReport = Votes['cips'][number];
export type UnknownBit = NonNullable<Votes['unknown_bits']>[number];
type Window = Pick<Votes, 'window_start' | 'window_blocks' | 'threshold'>;

/** Of a proposal that is open for votes. */
export interface Prospect {
  votes_needed: number;
  /** Whether the blocks that are left in this window could still supply them. */
  can_pass: boolean;
  /** If this window passes, or else the next one. */
  earliest_active_from: number;
}

export interface UpgradeOutlook extends Votes {
  height: number;
  blocks_left: number;
}

const blocksLeft = (window: Window, height: number): number => window.window_start + window.window_blocks - 1 - height;

export function prospectOf(signals: number, window: Window, height: number): Prospect {
  const needed = Math.max(0, window.threshold - signals);
  const canPass = needed <= blocksLeft(window, height);
  // The window that passes is followed by one in which the proposal is locked in.
  const from = window.window_start + (canPass ? 2 : 3) * window.window_blocks;
  return { votes_needed: needed, can_pass: canPass, earliest_active_from: from };
}

/** Fills in all that follows from the counts at a tip of that height, so it serves for an older node's answer too. */
export function upgradeOutlook(votes: Votes, height: number): UpgradeOutlook {
  const cips = votes.cips.map((cip) =>
    cip.state === 'started' ? { ...cip, ...prospectOf(cip.signals, votes, height) } : cip,
  );
  return { ...votes, height, blocks_left: blocksLeft(votes, height), cips };
}

export function unknownBitText({ bit, most_signals, active_from }: UnknownBit): string {
  return active_from === undefined
    ? `Miners vote for a rule change that this version does not know (bit ${bit}, in ${formatCount(most_signals)} ` +
        'blocks of one window). An upgrade is needed before it passes.'
    : `Miners have passed a rule change that this version does not know (bit ${bit}, likely in force from height ` +
        `${formatCount(active_from)}). An upgrade is needed, or the node may be left on a chain of its own.`;
}
