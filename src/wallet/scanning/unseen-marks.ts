// Where a view-only wallet could not look for its version 1 spends, since their marks are cut with the rings.
import { marksUnseenUpTo } from '../checking/checks.js';
import type { WalletState } from '../state/state.js';
import { lacksRings } from './accounts.js';
import type { HashedBlock } from './ledger.js';

/** Nearer ranges are joined, so that they stay few. */
const LEAST_GAP_BLOCKS = 2016;

/** For blocks that are about to follow the wallet's tip. */
export function noteUnseenMarks(state: WalletState, blocks: readonly HashedBlock[]): void {
  const ranges = marksUnseenUpTo(state, state.height);
  for (const { header } of blocks.filter(({ transactions }) => transactions.some(lacksRings))) {
    const last = ranges.at(-1);
    if (last && header.height - last.to < LEAST_GAP_BLOCKS) last.to = header.height;
    else ranges.push({ from: header.height, to: header.height });
  }
  state.marksUnseen = ranges.length > 0 ? ranges : undefined;
}
