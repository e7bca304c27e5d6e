// Payments that have been sent and are in no block yet.
import { pendingPayments } from './balance.js';
import { deliver, endsPayment } from './broadcast.js';
import type { NodeLink } from './node-link.js';
import type { WalletSession } from './session.js';

export async function chasePending(
  session: WalletSession,
  node: NodeLink,
  signal: AbortSignal | undefined,
): Promise<void> {
  session.ledger.settle();
  for (const outgoing of pendingPayments(session.state)) {
    if (!outgoing.sent?.bytes) continue;
    const delivery = await deliver(node, outgoing.sent.bytes, signal);
    if (endsPayment(delivery)) outgoing.status = { is: 'failed', reason: delivery.reason };
  }
}
