// The step after a scan that keeps the invoices current.
import { CoinCyncError } from '../../support/errors.js';
import type { NodeLink } from '../node-link.js';
import { type Doubt, doubtOfFailure, isNodeUsable } from '../scanning/doubts.js';
import { type PendingIncoming, pendingIncoming } from '../scanning/mempool-scan.js';
import type { WalletSession } from '../session.js';
import type { WalletContent } from '../state/content.js';
import { type Look, updateInvoices } from './update.js';

type MempoolLook = Omit<Look, 'isSynced'>;

/** How the scan just made went, and the way to its node's mempool. */
export interface Lookout {
  doubts: readonly Doubt[];
  look: () => Promise<MempoolLook>;
}

export interface Followed {
  /** Why the invoices may be out of date. */
  doubts: readonly Doubt[];
  pending: readonly PendingIncoming[];
}

/** The node is asked the same whatever the mempool holds for this wallet. */
export async function lookAtMempool(
  content: WalletContent,
  node: NodeLink,
  signal?: AbortSignal,
): Promise<MempoolLook> {
  const pending = await pendingIncoming(content, node, signal);
  const { height } = await node.call('get_info', {}, { signal });
  return { pending, isMempoolWhole: height === content.state.height };
}

/** Updates the invoices and saves what changed. With a node that is away or behind they stay as they were. */
export async function followInvoices(
  session: WalletSession,
  { doubts, look }: Lookout,
  needsPending = false,
): Promise<Followed> {
  if (!isNodeUsable({ doubts }) || !(session.state.invoiceWatch ?? needsPending)) return { doubts, pending: [] };
  const failures: Doubt[] = [];
  const mempool = await look().catch((error: unknown): MempoolLook => {
    if (!(error instanceof CoinCyncError)) throw error;
    failures.push(doubtOfFailure(error));
    return { pending: [], isMempoolWhole: false };
  });
  updateInvoices(session, { ...mempool, isSynced: doubts.length === 0 });
  if (session.state.tables.invoices.unsaved.size > 0) await session.save();
  return { doubts: [...doubts, ...failures], pending: mempool.pending };
}
