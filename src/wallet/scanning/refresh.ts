// One round of keeping a wallet current: scan, chase what is pending, save.
import type { NodeLink } from '../node-link.js';
import { chasePending, type Rebroadcast } from '../sending/pending.js';
import type { WalletSession } from '../session.js';
import type { Outgoing } from '../file/state.js';
import { type ChainPosition, followChain, type SyncOptions } from './sync.js';

const SAVE_INTERVAL_MS = 10_000;

interface NodeWarning {
  code: string;
  message: string;
}

export interface SyncReport extends ChainPosition {
  /** False while the node is catching up with its peers or with this wallet: the balance is then not final. */
  isCurrent: boolean;
  /** Payments that this sync found can no longer confirm, and those that a reorganisation made pending again. */
  setBack: Outgoing[];
  rebroadcasts: Rebroadcast[];
  /** What the node says is amiss with it. An old node says nothing. */
  nodeWarnings: NodeWarning[];
}

/** Scans to the node's tip and broadcasts pending payments again. Progress is kept even if it fails. */
export async function syncWallet(session: WalletSession, node: NodeLink, options: SyncOptions): Promise<SyncReport> {
  const { signal } = options;
  const before = new Map(session.state.outgoing.map((outgoing) => [outgoing, outgoing.status.is]));
  let savedAt = performance.now();
  try {
    const info: { synced: boolean; warnings?: NodeWarning[] | undefined } = await node.call('get_info', {}, { signal });
    const { synced, warnings: nodeWarnings = [] } = info;
    const position = await followChain(session.ledger, node, options, async () => {
      session.hasUnsavedChanges = true;
      if (performance.now() - savedAt < SAVE_INTERVAL_MS) return;
      await session.save();
      savedAt = performance.now();
    });
    const { height, heightBeforeRescan } = session.state;
    const isCurrent = synced && position.nodeHeight === height && height >= heightBeforeRescan;
    // A node that lacks the newest blocks would refuse a sound payment.
    const rebroadcasts = isCurrent ? await chasePending(session, node, signal) : [];
    const setBack = session.state.outgoing.filter(
      (outgoing) =>
        height >= heightBeforeRescan &&
        outgoing.status.is !== 'confirmed' &&
        outgoing.status.is !== before.get(outgoing),
    );
    if (setBack.length > 0) session.hasUnsavedChanges = true;
    return { ...position, isCurrent, setBack, rebroadcasts, nodeWarnings };
  } finally {
    if (session.hasUnsavedChanges) await session.save();
  }
}
