import { Flags } from '@oclif/core';
import { CoinCyncCommand } from '../../cli/command.js';
import { reconciliationText } from '../../cli/pool-text.js';
import { shutdownSignal } from '../../cli/shutdown.js';
import { walletClientFor, walletServiceFlags } from '../../cli/wallet/token.js';
import { silentLogger } from '../../src/support/logger.js';
import { Teardown } from '../../src/support/teardown.js';

export default class PoolReconcile extends CoinCyncCommand<typeof PoolReconcile> {
  static override summary = "Settle payments that the pool's wallet made and its ledger does not know";
  static override description =
    'With neither --charge nor --ignore it only lists them. Either of the two needs the pool stopped, and lets ' +
    'payouts go on.';
  static override examples = ['coincync pool reconcile', 'coincync pool reconcile --charge'];
  static override flags = {
    charge: Flags.boolean({ description: "They were payouts: take them from the miners' accounts" }),
    ignore: Flags.boolean({
      description: 'They were no payouts: the miners are still owed all that the ledger says',
      exclusive: ['charge'],
    }),
    ...walletServiceFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    const { PoolLedger } = await import('../../src/mining/pool/ledger.js');
    const { openLedger } = await import('../../src/mining/pool/open-ledger.js');
    const { reconcile } = await import('../../src/mining/pool/reconcile.js');
    const decision = flags.charge ? 'charge' : flags.ignore ? 'ignore' : undefined;
    const signal = shutdownSignal();
    await Teardown.guard(async (teardown) => {
      // A writer would make a new ledger where this says that there is none.
      let ledger = new PoolLedger({ dataDir, network, isReadOnly: true });
      teardown.add(ledger.close.bind(ledger));
      if (decision) {
        await ledger.close();
        ledger = await openLedger({ dataDir, network, logger: silentLogger, signal }, teardown);
      }
      const wallet = await walletClientFor(network, dataDir, flags);
      teardown.add(() => wallet.close());
      const result = await reconcile({ ledger, wallet, signal }, decision);
      this.print(result, reconciliationText(result));
      await teardown.run();
    });
  }
}
