import { z } from 'zod';
import { freezeCoins, listCoins } from '../../../src/wallet/records/outputs.js';
import { heldByProposals } from '../../../src/wallet/state/proposals.js';
import { operation, type Printable } from '../hosts/operation.js';
import { coinJson, coinTable } from '../sending-text.js';

const coinNames = z.array(z.string()).optional();

export const showOutputs = operation({
  name: 'outputs',
  needs: 'synced',
  params: z.object({ freeze: coinNames, thaw: coinNames }),
  async run({ wallet }, { freeze, thaw }): Promise<Printable> {
    if (freeze ?? thaw) await wallet.use((session) => freezeCoins(session, { freeze, thaw }));
    const coins = await wallet.useBetween(({ state }) => {
      const held = heldByProposals(state);
      return listCoins(state).map((each) => ({ ...each, proposal: held.get(each.coin.publicKey)?.[0] }));
    });
    return { json: coins.map(coinJson), text: coinTable(coins) };
  },
});
