import { z } from 'zod';
import { secureRandom } from '../../../src/support/random.js';
import { disclose, parseDays } from '../../../src/wallet/proofs/prove-payments.js';
import { operation } from '../hosts/operation.js';

export const discloseDays = operation({
  name: 'disclose',
  needs: 'synced',
  params: z.object({ from: z.string(), to: z.string(), challenge: z.string().optional() }),
  run: ({ wallet, node, signal }, { from, to, challenge }) =>
    wallet.useBetween((session) =>
      disclose(session, node, parseDays(from, to), { random: secureRandom, challenge, signal }),
    ),
});
