// Payments that have been sent and are in no block yet.
import { unixSeconds } from '../../support/clock.js';
import { type Attempt, attemptsLike, guardOrder, isAttempt, leadingAttempt } from '../planning/attempts.js';
import { deliver, endsPayment } from './broadcast.js';
import { scanMempool } from '../scanning/mempool-scan.js';
import { ownPaymentIn } from '../scanning/own-payments.js';
import { isScanFile, type NodeLink } from '../node-link.js';
import type { WalletSession } from '../session.js';
import { updateSent } from '../state/tables.js';

/** Among peers a payment shows in no mempool until its stem phase ends, which nearly always takes less than this. */
const STEM_SECONDS = 240;

/** A pending payment that the node did not list, and so was given again. */
export interface Rebroadcast {
  txid: string;
  /** Why the node did not take it, if it did not. */
  problem: string | undefined;
}

/** Reads the whole mempool, since asking for one payment would name it. A node that cannot list it is told anyway. */
async function unlisted(
  session: WalletSession,
  node: NodeLink,
  pending: Attempt[],
  signal?: AbortSignal,
): Promise<Attempt[]> {
  try {
    const listed = new Set((await scanMempool(node, signal)).map((tx) => ownPaymentIn(session.state, tx)));
    const missing = pending.filter((attempt) => !listed.has(attempt));
    const now = unixSeconds(session.clock);
    const isRecent = ({ sent }: Attempt): boolean =>
      sent.acceptedAt !== undefined && Math.abs(now - sent.acceptedAt) < STEM_SECONDS;
    if (!missing.some(isRecent)) return missing;
    const { peers } = await node.call('get_sync_status', {}, { signal });
    return peers === 0 ? missing : missing.filter((each) => !isRecent(each));
  } catch {
    signal?.throwIfAborted();
    return pending;
  }
}

/** For a scan that has reached the tip. */
export async function chasePending(
  session: WalletSession,
  node: NodeLink,
  signal: AbortSignal | undefined,
): Promise<Rebroadcast[]> {
  const { state } = session;
  const isPending = ({ status }: Attempt): boolean => status.is === 'pending';
  const { outgoing } = state.tables;
  const before = outgoing.all('status', 'pending').filter(isAttempt);
  session.ledger.settle();
  for (const failed of before.filter((each) => !isPending(each))) {
    session.hasUnsavedChanges = true;
    guardOrder(state, failed);
    const { txid, status } = leadingAttempt(attemptsLike(state, failed));
    if (status.is !== 'confirmed') continue;
    const reason = `attempt ${txid} made the same payment, so do not send it again`;
    outgoing.update(failed, { status: { is: 'failed', reason } });
  }

  const pending = isScanFile(node) ? [] : before.filter(isPending);
  const rebroadcasts: Rebroadcast[] = [];
  for (const attempt of pending.length > 0 ? await unlisted(session, node, pending, signal) : []) {
    const { txid } = attempt;
    const bytes = state.transactions.get(txid);
    if (!bytes) continue;
    const delivery = await deliver(node, bytes, signal);
    session.hasUnsavedChanges = true;
    if (delivery.is === 'accepted') updateSent(state.tables, attempt, { acceptedAt: unixSeconds(session.clock) });
    if (endsPayment(delivery)) {
      outgoing.update(attempt, { status: { is: 'failed', reason: delivery.reason } });
      guardOrder(state, attempt);
    } else rebroadcasts.push({ txid, problem: delivery.is === 'accepted' ? undefined : delivery.reason });
    // Each of the others would wait as long for no answer.
    if (delivery.is === 'unknown') break;
  }
  return rebroadcasts;
}
