// What the owner of a payment should know though it can be made: those of the node, and the wallet's own.
import { type NodeWarning, warningsOf } from '../../api/node-warnings.js';
import { formatCync } from '../../protocol/amount.js';
import { MIN_FEE_PER_BYTE } from '../../protocol/constants.js';
import { type SpendForm, transferSize } from '../../protocol/transfer-size.js';
import type { NodeLink } from '../node-link.js';
import type { TransferPlan } from '../planning/plan.js';
import { describeTiedUp } from '../planning/tied-up.js';
import { SPEND_FORMS } from '../spend-methods.js';
import { describeCoinsInUse } from './coins-in-use.js';
import type { Priced } from './pricing.js';

export type PaymentWarning = NodeWarning;

const inputSizeOf = (form: SpendForm): number => transferSize(form, 2, [{}, {}]) - transferSize(form, 1, [{}, {}]);

/** The least fee that one more input costs. */
const DUST = BigInt(Math.min(...SPEND_FORMS.map(inputSizeOf))) * MIN_FEE_PER_BYTE;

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
  const { passedOver, warnings = [] } = plans.at(0) ?? {};
  return [...(passedOver ? [{ code: 'coins-in-use', message: describeCoinsInUse(passedOver) }] : []), ...warnings];
}

export function deadlineWarnings({ within }: Priced, [{ forecast }]: readonly TransferPlan[]): PaymentWarning[] {
  if (within === undefined || forecast) return [];
  const message =
    'The node is too old to estimate waits, so the priority is the one that it advises for the next block.';
  return [{ code: 'no-wait-estimate', message }];
}

export function changeWarnings([{ tiedUp }]: readonly TransferPlan[]): PaymentWarning[] {
  if (!tiedUp) return [];
  const advice = `To keep more at hand, then run "coincync wallet split --into ${tiedUp.pieces}".`;
  return [{ code: 'change-tied-up', message: `${describeTiedUp(tiedUp)} ${advice}` }];
}

/** For amounts given in atomic units, by a caller who may have meant CYNC. */
export function amountWarnings(payments: readonly { amount: bigint }[]): PaymentWarning[] {
  const tiny = payments.find(({ amount }) => amount < DUST);
  if (!tiny) return [];
  const message = `Amounts are in atomic units: ${tiny.amount} is ${formatCync(tiny.amount)}, less than it costs to spend.`;
  return [{ code: 'tiny-amount', message }];
}
