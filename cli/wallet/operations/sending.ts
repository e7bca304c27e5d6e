// The steps after a plan has been shown.
import { z } from 'zod';
import { markReported } from '../../../src/wallet/planning/attempts.js';
import { sendPlans } from '../../../src/wallet/sending/payments.js';
import { takePlan } from '../held-plans.js';
import { operation } from '../hosts/operation.js';
import { withSpendProgress } from '../sending-progress.js';

/** Sends exactly the plan that was shown, and gives its txids. */
export const sendPlanned = operation({
  name: 'send',
  needs: 'connected',
  pays: true,
  params: z.object({ handle: z.string() }),
  run: ({ wallet, node, signal }, { handle }) =>
    wallet.use(async (session) => {
      const { plans } = takePlan(session, handle);
      const receipts = await withSpendProgress((onProgress) =>
        sendPlans(session, node, plans, { signal, onProgress, awaitsReport: true }),
      );
      return receipts.map(({ txid }) => txid);
    }),
});

/** Until the owner is known to have seen these txids, the same payment again needs `--again`. */
export const acknowledgePayments = operation({
  name: 'acknowledge',
  needs: 'open',
  params: z.object({ txids: z.array(z.string()) }),
  run: ({ wallet }, { txids }) =>
    wallet.use((session) => {
      markReported(session.state, txids);
      return session.save();
    }),
});
