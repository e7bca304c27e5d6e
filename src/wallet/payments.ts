// From a request to a plan, and from a plan to a payment that is saved and broadcast.
import { CIP_002_RING_SIZE, type FeePriority, RING_SIZE } from '../protocol/constants.js';
import { toHex } from '../support/bytes.js';
import { unixSeconds } from '../support/clock.js';
import { CoinCyncError } from '../support/errors.js';
import { formatCount } from '../support/text.js';
import { spendableCoins } from './balance.js';
import { deliver, PaymentInDoubtError, PaymentRefusedError } from './broadcast.js';
import type { NodeLink } from './node-link.js';
import { planTransfer, type Recipient, type TransferPlan } from './plan.js';
import { syncWallet } from './refresh.js';
import { gatherRings } from './rings.js';
import { amountPaidToUs } from './scanner.js';
import type { WalletSession } from './session.js';
import { signPlan } from './sign-plan.js';
import type { Outgoing } from './state.js';
import type { SyncOptions } from './sync.js';

/** The most that a node's word about a backlog can make us pay. */
const MAX_ESTIMATED_PRIORITY: FeePriority = 4;

export interface PaymentRequest {
  recipients: readonly Recipient[];
  /** By default 1, or 4 when the node reports a backlog. */
  priority?: FeePriority | undefined;
}

export interface Receipt {
  txid: string;
  fee: bigint;
}

export async function planPayment(
  session: WalletSession,
  node: NodeLink,
  request: PaymentRequest,
  options: SyncOptions,
): Promise<TransferPlan> {
  const { isCurrent, nodeHeight } = await syncWallet(session, node, options);
  if (!isCurrent) {
    throw new CoinCyncError(
      `The node is at block ${formatCount(nodeHeight)} and behind the chain, so nothing was sent. ` +
        'Wait until it has caught up, or use another with --node.',
    );
  }
  const { signal } = options;
  const { effective_ring_size: ringSize } = await node.call('get_info', {}, { signal });
  if (ringSize !== RING_SIZE && ringSize !== CIP_002_RING_SIZE) {
    throw new CoinCyncError(`The node asks for rings of ${ringSize}, which no rule allows. Use another with --node.`);
  }
  const { priority: estimate } = await node.call('get_fee_estimate', {}, { signal });
  return planTransfer(session.state, request.recipients, {
    network: session.network,
    ringSize,
    priority: request.priority ?? (estimate > MAX_ESTIMATED_PRIORITY ? MAX_ESTIMATED_PRIORITY : estimate),
    changeAddress: session.keyring.addressOf(session.state.epoch, 0),
  });
}

export async function sendPlan(
  session: WalletSession,
  node: NodeLink,
  plan: TransferPlan,
  signal: AbortSignal | undefined,
): Promise<Receipt> {
  const { state, keyring, random } = session;
  const spendable = new Set(spendableCoins(state));
  if (!plan.inputs.every((coin) => spendable.has(coin))) {
    throw new CoinCyncError("The wallet's coins have changed since this payment was planned. Plan it again.");
  }
  const rings = await gatherRings(plan, { node, state, random, signal, save: () => session.save() });
  const { transaction, recipients } = signPlan(plan, rings, keyring, state.epoch, random);
  const returning = amountPaidToUs(transaction.outputs, transaction.inputs[0].keyImage, keyring, state);
  const [txid, bytes] = [toHex(transaction.txid), toHex(transaction.bytes)];
  const outgoing: Outgoing = {
    txid,
    fee: plan.fee,
    inputs: plan.inputs.map((coin) => coin.publicKey),
    sent: { time: unixSeconds(session.clock), recipients, returning, bytes },
    status: { is: 'pending' },
  };

  signal?.throwIfAborted();
  session.ledger.record(outgoing);
  await session.save().catch(async (error: unknown) => {
    session.ledger.forget(outgoing);
    // A save can fail after it has replaced the file, and a payment left there would go out at the next sync.
    await session.save().catch(() => undefined);
    throw error;
  });
  const delivery = await deliver(node, bytes, signal);
  if (delivery.is === 'accepted') return { txid, fee: plan.fee };
  if (delivery.is === 'unknown') throw new PaymentInDoubtError(txid, delivery.reason);

  outgoing.status = { is: 'failed', reason: delivery.reason };
  await session.save().catch(() => {
    // The file still says pending, so the next sync from it will broadcast the payment.
    outgoing.status = { is: 'pending' };
    throw new PaymentInDoubtError(txid, `It answered "${delivery.reason}", and the wallet could not record that.`);
  });
  throw new PaymentRefusedError(delivery.reason, delivery.rule);
}
