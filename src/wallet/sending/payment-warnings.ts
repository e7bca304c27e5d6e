// What the owner of a payment should know though it can be made: those of the node, and the wallet's own.
import { type NodeWarning, warningsOf } from '../../api/node-warnings.js';
import { formatCync } from '../../protocol/amount.js';
import { MIN_FEE_PER_BYTE } from '../../protocol/constants.js';
import { RING_SIZE } from '../../protocol/rings/format.js';
import type { NodeLink } from '../node-link.js';
import type { TransferPlan } from '../planning/plan.js';
import { describeCoinsInUse } from './coins-in-use.js';
import { transferSize } from '../rings/transfer-builder.js';

export type PaymentWarning = NodeWarning;

/** The least fee that one more input costs. */
const DUST = BigInt(transferSize(2, RING_SIZE, [{}, {}]) - transferSize(1, RING_SIZE, [{}, {}])) * MIN_FEE_PER_BYTE;

const WARNINGS_TIMEOUT_MS = 2000;

/** For a payment that is under way, so it neither fails nor waits long. */
export async function askNodeWarnings(node: NodeLink, stop: AbortSignal): Promise<PaymentWarning[]> {
  const signal = AbortSignal.any([stop, AbortSignal.timeout(WARNINGS_TIMEOUT_MS)]);
  try {
    return warningsOf(await node.call('get_info', {}, { signal }));
  } catch {
    return [
      {
        code: 'node-unreachable',
        message: 'The node does not answer. The payment is saved, and each scan broadcasts it until it confirms.',
      },
    ];
  }
}

export function planWarnings(plans: readonly TransferPlan[]): PaymentWarning[] {
  const passedOver = plans.at(0)?.passedOver;
  return passedOver ? [{ code: 'coins-in-use', message: describeCoinsInUse(passedOver) }] : [];
}

/** For amounts given in atomic units, by a caller who may have meant CYNC. */
export function amountWarnings(payments: readonly { amount: bigint }[]): PaymentWarning[] {
  const tiny = payments.find(({ amount }) => amount < DUST);
  if (!tiny) return [];
  const message = `Amounts are in atomic units: ${tiny.amount} is ${formatCync(tiny.amount)}, less than it costs to spend.`;
  return [{ code: 'tiny-amount', message }];
}
