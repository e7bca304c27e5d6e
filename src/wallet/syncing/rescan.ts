// Scanning again. What the chain cannot give back stays: sent records, labels, frozen coins and rings.
import { UsageError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import { type AskedLookahead, checkLookahead } from '../keys/lookahead.js';
import type { NodeLink } from '../node-link.js';
import { type SyncReport, syncWallet } from './refresh.js';
import { heightBefore } from './restore-date.js';
import { demandReachForRescan } from '../scan-file/reach.js';
import { type CoinChanges, coinChangesSince, noteCoins } from '../scanning/coin-changes.js';
import { plainLookaheadOf } from '../state/numbering.js';
import type { WalletSession } from '../session.js';
import type { SyncOptions } from '../scanning/sync.js';

/** The node sees the search for a date's height, and the date may be that of a payment. */
const DATE_STEP_SECONDS = 32 * 86_400;

export interface RescanRequest {
  /** With neither this nor `fromTime`, the whole chain. */
  fromHeight?: number | undefined;
  fromTime?: number | undefined;
  /** Kept for later scans. */
  lookahead?: AskedLookahead | undefined;
}

export interface RescanReport extends SyncReport {
  /** At or before the block that was asked for. */
  fromHeight: number;
  /** Coins that the wallet did not know before. */
  newCoins: number;
  changes: CoinChanges;
  /** By how many blocks the node's chain is shorter than the one that the wallet had. */
  droppedBlocks: number;
}

/** The owner's say-so to take this node's chain, however short. If it is stopped, the next sync carries on. */
export async function rescanWallet(
  session: WalletSession,
  node: NodeLink,
  { fromHeight, fromTime, lookahead: asked }: RescanRequest,
  options: SyncOptions = {},
): Promise<RescanReport> {
  const { state, ledger } = session;
  const lookahead = checkLookahead(asked, state.lookahead);
  lookahead.subaddresses = Math.max(lookahead.subaddresses, plainLookaheadOf(state));
  const { height: nodeHeight, synced } = await node.call('get_info', {}, { signal: options.signal });
  const start =
    fromTime === undefined ? (fromHeight ?? 1) : await heightBefore(node, fromTime - (fromTime % DATE_STEP_SECONDS));
  if (start > Math.max(1, nodeHeight)) {
    throw new UsageError(
      `The chain ends at block ${formatCount(nodeHeight)}, so there is no block ${formatCount(start)}.`,
    );
  }

  if (node.file) demandReachForRescan(session, node.file, Math.max(1, start));

  const before = { coins: noteCoins(state), height: state.checkpoints.at(-1)?.height ?? 0 };
  state.lookahead = lookahead;
  ledger.reopenFrom(Math.max(1, start));
  // Blocks above a synced node's tip may be a liar's, which no node will ever reach. One that is catching up may.
  if (synced) state.heightBeforeRescan = Math.min(state.heightBeforeRescan, nodeHeight);
  session.hasUnsavedChanges = true;
  const firstHeight = state.height + 1;
  const report = await syncWallet(session, node, { ...options, acceptLessWork: true });
  const changes = coinChangesSince(before.coins, state);
  const droppedBlocks = Math.max(0, before.height - state.height);
  // Its changes would count from the moment when the blocks had been taken back.
  const correction = report.correction && { ...report.correction, changes: undefined };
  return { ...report, correction, fromHeight: firstHeight, newCoins: changes.found.length, changes, droppedBlocks };
}
