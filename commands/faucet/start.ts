import { Flags } from '@oclif/core';
import { join } from 'node:path';
import { CoinCyncCommand } from '../../cli/command.js';
import { endpointFlag } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { walletClientFor, walletServiceFlags } from '../../cli/wallet/token.js';
import { refuseRealValue } from '../../src/faucet/terms.js';
import { systemClock } from '../../src/support/clock.js';
import { describeBind } from '../../src/support/endpoint.js';

export default class FaucetStart extends CoinCyncCommand<typeof FaucetStart> {
  static override summary = 'Give test coins to whoever asks';
  static override description =
    'It pays 10 CYNC for each address and source in 24 hours, from the wallet that "wallet serve" holds open.';
  static override examples = ['coincync faucet start --trusted-proxy 127.0.0.1'];
  static override flags = {
    bind: endpointFlag({ description: 'Where it listens: 127.0.0.1:8080 unless given' }),
    'trusted-proxy': Flags.string({
      description: 'Believe X-Forwarded-For from this address or subnet. May be repeated',
      multiple: true,
      multipleNonGreedy: true,
      delimiter: ',',
      helpValue: '<address>',
    }),
    ...walletServiceFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    refuseRealValue(network);
    const { startFaucet } = await import('../../src/faucet/faucet.js');
    const bind = flags.bind ?? { host: '127.0.0.1', port: 8080 };
    const logger = createLogger(flags);
    const signal = shutdownSignal();
    const wallet = await walletClientFor(network, dataDir, flags);
    try {
      const directory = join(dataDir, network.name, 'faucet');
      const trustedProxies = flags['trusted-proxy'];
      const faucet = await startFaucet({ wallet, bind, directory, trustedProxies, clock: systemClock, logger });
      logger.info(`Faucet is running on ${describeBind({ host: bind.host, port: faucet.port })}`, {
        event: 'faucet.running',
        port: faucet.port,
      });
      this.print({ network: network.name, url: faucet.url }, '');
      await aborted(signal);
      await faucet.close();
    } finally {
      wallet.close();
    }
  }
}
