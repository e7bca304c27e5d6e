import { CoinCyncCommand, resolvePath } from '../../cli/command.js';
import { nodeClientFor, nodeFlags } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { stratumFlags } from '../../cli/stratum/flags.js';
import { soloAccounting } from '../../src/mining/stratum/accounting.js';
import { readStratumSettings } from '../../src/mining/stratum/settings.js';

export default class StratumStart extends CoinCyncCommand<typeof StratumStart> {
  static override summary = 'Serve XMRig and other Stratum miners';
  static override description =
    'A miner logs in with the address that its blocks pay. The COINCYNC_STRATUM_* variables set the password, TLS and a public bind.';
  static override examples = ['coincync stratum start', 'coincync stratum start --bind 127.0.0.1:4444'];
  static override flags = { ...stratumFlags, ...nodeFlags, ...logFlags };

  async run(): Promise<void> {
    const { flags, network } = this;
    const settings = readStratumSettings(process.env, flags, 'stratum', resolvePath);
    const signal = shutdownSignal();
    const logger = createLogger(flags);
    const { startStratum } = await import('../../src/mining/stratum/server.js');
    const client = await nodeClientFor(network, flags);
    try {
      const server = await startStratum({ client, settings, accounting: soloAccounting, logger });
      this.print({ network: network.name, port: server.port, tls_fingerprint: server.fingerprint ?? null }, '');
      await aborted(signal);
      await server.close();
      logger.info('Stratum has stopped', { event: 'stratum.stopped' });
    } finally {
      client.close();
    }
  }
}
