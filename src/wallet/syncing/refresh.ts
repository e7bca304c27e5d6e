// One round of keeping a wallet current: scan, chase what is pending, save.
import { type NodeWarning, warningsOf } from '../../api/node-warnings.js';
import type { NodeLink } from '../node-link.js';
import { followMostWork, OwnFailure } from './most-work.js';
import type { NodeStanding } from '../nodes/standing.js';
import { type ComparedPosition, followCompared } from './compare.js';
import { chasePending, type Rebroadcast } from './pending.js';
import { demandReach, startBefore, withAgeAsDoubt } from '../scan-file/reach.js';
import type { WalletSession } from '../session.js';
import type { Outgoing } from '../state/state.js';
import { type Doubt, doubtsAfterScan } from '../scanning/doubts.js';
import { compareReversals, type ReversalNews, reversalsOf, settleDepartures } from '../scanning/reversals.js';
import type { SyncOptions } from '../scanning/sync.js';
import { unconfirmedPayments } from '../state/balance.js';

const SAVE_INTERVAL_MS = 10_000;
/** A save is in memory whole, so a scan saves sooner once this many coins have changed. */
const MOST_UNSAVED_COINS = 10_000;

export interface SyncReport extends ComparedPosition, ReversalNews {
  /** False while the node is catching up with its peers or with this wallet, and so cannot judge a payment. */
  isCurrent: boolean;
  /** It is current, and the node has no reason to think itself behind. Only then is the balance final. */
  isSynced: boolean;
  /** Why it is not synced. */
  doubts: Doubt[];
  /** Payments that this sync found can no longer confirm, and those that a reorganisation made pending again. */
  setBack: Outgoing[];
  rebroadcasts: Rebroadcast[];
  /** What the node says is amiss with it. */
  nodeWarnings: NodeWarning[];
  /** Each node that the wallet was given, in their order. */
  nodes: NodeStanding[];
  /** After a scan from a file: the height at which the next file is to start, at the latest. */
  nextScanFrom?: number | undefined;
}

/** Scans to the node's tip, or the best of a `NodeGroup`'s, and broadcasts pending payments again. Progress is kept even if it fails. */
export async function syncWallet(session: WalletSession, link: NodeLink, options: SyncOptions): Promise<SyncReport> {
  const { signal } = options;
  if (link.file) demandReach(session, link.file);
  const before = new Map(unconfirmedPayments(session.state).map((outgoing) => [outgoing, outgoing.status.is]));
  const reversedBefore = reversalsOf(session.state);
  let savedAt = performance.now();
  const onChange = async (): Promise<void> => {
    session.hasUnsavedChanges = true;
    const hasRoom = session.state.tables.coins.unsaved.size < MOST_UNSAVED_COINS;
    if (hasRoom && performance.now() - savedAt < SAVE_INTERVAL_MS) return;
    await session.save().catch((cause: unknown) => Promise.reject(new OwnFailure('the save failed', { cause })));
    savedAt = performance.now();
  };
  try {
    const { node, info, position, nodes } = await followMostWork(session, link, options, (each, terms) =>
      followCompared(session, each, terms, onChange),
    );
    const nodeWarnings = warningsOf(info);
    const { height, heightBeforeRescan } = session.state;
    const isAtTip = position.nodeHeight === height && height >= heightBeforeRescan;
    if (isAtTip && settleDepartures(session.state)) session.hasUnsavedChanges = true;
    const isCurrent = info.synced && isAtTip;
    const doubts = doubtsAfterScan(session.state, {
      height: position.nodeHeight,
      isSynced: info.synced,
      warnings: nodeWarnings,
    });
    const aged = link.file && withAgeAsDoubt(session, position.checks);
    doubts.push(...(aged?.doubts ?? []));
    // A node that lacks the newest blocks would refuse a sound payment. One that is cut off keeps it for its next peer.
    // A payment that has stepped aside is broadcasting its own transactions, and counts on the others staying as they are.
    const rebroadcasts = isCurrent && !session.turns.isAside ? await chasePending(session, node, signal) : [];
    const setBack = unconfirmedPayments(session.state).filter(
      (outgoing) => height >= heightBeforeRescan && outgoing.status.is !== before.get(outgoing),
    );
    if (setBack.length > 0) session.hasUnsavedChanges = true;
    const news = compareReversals(reversedBefore, reversalsOf(session.state));
    return {
      ...position,
      ...news,
      ...(aged && { checks: aged.checks, nextScanFrom: startBefore(height + 1) }),
      isCurrent,
      isSynced: doubts.length === 0,
      doubts,
      setBack,
      rebroadcasts,
      nodeWarnings,
      nodes,
    };
  } finally {
    if (session.hasUnsavedChanges) await session.save();
  }
}
