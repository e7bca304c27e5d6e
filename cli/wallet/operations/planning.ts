import { z } from 'zod';
import { describeLeftovers, sweepLeftovers } from '../../../src/wallet/planning/plan-sweep.js';
import { planPayments, planRetry, planSweep } from '../../../src/wallet/sending/payments.js';
import { sumOf } from '../../../src/wallet/state/balance.js';
import { note } from '../../terminal/output.js';
import { planningOperation } from '../proposals.js';

// The planners hold these to their limits, and say why in their own words.
const extras = { memo: z.string().optional(), lockHeight: z.bigint().optional() };
const flag = z.boolean().optional();

export const proposePayments = planningOperation(
  'plan-payments',
  z.object({
    recipients: z.array(z.object({ address: z.string(), amount: z.bigint(), ...extras })),
    allowsLongLock: flag,
    allowsRepeat: flag,
  }),
  async ({ session, node, signal, terms: { priority } }, { allowsRepeat, ...request }) => ({
    plans: await planPayments(session, node, { ...request, priority }, { signal }),
    allowsRepeat,
  }),
);

export const proposeRetry = planningOperation(
  'plan-retry',
  z.object({ txid: z.string(), allowsRepeat: flag }),
  async ({ session, node, signal, terms: { priority } }, { txid, allowsRepeat }) => ({
    plans: await planRetry(session, node, { txid, priority }, { signal }),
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
    coins: z.array(z.string()).readonly().optional(),
    separately: flag,
    oldestOnly: flag,
    allowsLongLock: flag,
  }),
  async ({ session, node, signal, terms: { priority } }, request) => {
    const plans = await planSweep(session, node, { ...request, priority }, { signal });
    const left = sweepLeftovers(session.state, request, plans);
    for (const line of describeLeftovers(left)) note(`Left behind: ${line}`);
    return {
      plans,
      details: { left: { dust: sumOf(left.dust), locked: sumOf(left.locked), frozen: sumOf(left.frozen) } },
    };
  },
);
