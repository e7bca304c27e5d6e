import { z } from 'zod';
import { formatCync } from '../../../src/protocol/amount.js';
import { UNLOCK_BLOCKS } from '../../../src/protocol/constants.js';
import type { TransferPlan } from '../../../src/wallet/planning/plan.js';
import { describeLeftovers, sweepLeftovers } from '../../../src/wallet/planning/plan-sweep.js';
import { planPayments, planRetry, planSplit, planSweep } from '../../../src/wallet/sending/payments.js';
import { sumOf } from '../../../src/wallet/state/balance.js';
import { note } from '../../terminal/output.js';
import { planningOperation } from '../proposals.js';

// The planners hold these to their limits, and say why in their own words.
const extras = { memo: z.string().optional(), lockHeight: z.bigint().optional() };
const flag = z.boolean().optional();
const coinChoice = {
  coins: z.array(z.string()).readonly().optional(),
  subaddresses: z
    .array(z.object({ epoch: z.int().min(0).optional(), index: z.int().min(0) }))
    .readonly()
    .optional(),
};

export const proposePayments = planningOperation(
  'plan-payments',
  z.object({
    recipients: z.array(z.object({ address: z.string(), amount: z.bigint(), ...extras })),
    feeFrom: z.array(z.int()).optional(),
    ...coinChoice,
    allowsLongLock: flag,
    allowsRepeat: flag,
  }),
  async ({ session, node, signal, terms: { price } }, { allowsRepeat, ...request }) => ({
    plans: await planPayments(session, node, { ...request, ...price }, { signal }),
    allowsRepeat,
  }),
);

export const proposeRetry = planningOperation(
  'plan-retry',
  z.object({ txid: z.string(), allowsRepeat: flag }),
  async ({ session, node, signal, terms: { price } }, { txid, allowsRepeat }) => ({
    plans: await planRetry(session, node, { txid, ...price }, { signal }),
    allowsRepeat,
  }),
);

export const proposeSweep = planningOperation(
  'plan-sweep',
  z.object({
    address: z.string().optional(),
    ...extras,
    epoch: z.int().min(0).optional(),
    below: z.bigint().optional(),
    ...coinChoice,
    separately: flag,
    oldestOnly: flag,
    allowsLongLock: flag,
  }),
  async ({ session, node, signal, terms: { price } }, request) => {
    const plans = await planSweep(session, node, { ...request, ...price }, { signal });
    const left = sweepLeftovers(session.state, request, plans);
    for (const line of describeLeftovers(left)) note(`Left behind: ${line}`);
    return {
      plans,
      details: { left: { dust: sumOf(left.dust), locked: sumOf(left.locked), frozen: sumOf(left.frozen) } },
    };
  },
);

function splitHeading({ payments }: TransferPlan): [string, string][] {
  const pieces = payments.length + 1;
  const shown = pieces === 2 ? 'what any payment does' : `${pieces} outputs, where most payments have 2, and no amount`;
  return [
    ['Into', `${pieces} coins of ${formatCync(payments[0].amount)}, at your primary address`],
    ['Spendable', `${UNLOCK_BLOCKS.transfer} blocks after it confirms`],
    ['Chain shows', shown],
  ];
}

export const proposeSplit = planningOperation(
  'plan-split',
  z.object({ coin: z.string().optional(), pieces: z.int() }),
  async ({ session, node, signal, terms: { price } }, request) => {
    const plans = await planSplit(session, node, { ...request, ...price }, { signal });
    const [{ payments, change }] = plans;
    return {
      plans,
      heading: splitHeading(plans[0]),
      details: { pieces: [...payments, change].map(({ amount }) => amount) },
      // Equal coins give equal pieces, and nobody else is paid.
      allowsRepeat: true,
    };
  },
);
