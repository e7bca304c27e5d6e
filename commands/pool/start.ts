import { Flags } from '@oclif/core';
import { CoinCyncCommand, resolvePath } from '../../cli/command.js';
import { endpointFlag, integerFlag, nodeClientFor, nodeFlags, trustedProxyFlag } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { stratumFlags } from '../../cli/stratum/flags.js';
import { walletClientFor, walletServiceFlags } from '../../cli/wallet/token.js';
import { doubtsAboutTerms, parseFee, parseThreshold } from '../../src/mining/pool/terms.js';
import { secureRandom } from '../../src/support/random.js';
import { Teardown } from '../../src/support/teardown.js';

export default class PoolStart extends CoinCyncCommand<typeof PoolStart> {
  static override summary = 'Run a mining pool that pays by PPLNS';
  static override description =
    'Blocks pay the wallet that "wallet serve" holds open, and are shared out through it once they mature.';
  static override examples = ['coincync pool start', 'coincync pool start --fee 1 --threshold 5'];
  static override flags = {
    fee: Flags.string({ description: "The operator's part of each block", default: '0', helpValue: '<percent>' }),
    threshold: Flags.string({ description: 'Pay a miner once this is owed', default: '1', helpValue: '<cync>' }),
    window: integerFlag({
      description: "The shares that a block pays, as a multiple of the block's difficulty",
      default: 2,
      min: 1,
      max: 100,
    }),
    'lookup-bind': endpointFlag({ description: 'Where miners ask what is owed: 127.0.0.1:3334 unless given' }),
    'web-bind': endpointFlag({ description: "Serve the pool's web page here, such as 127.0.0.1:3335" }),
    'trusted-proxy': trustedProxyFlag({
      description: 'On the web page, believe X-Forwarded-For from this address or subnet. May be repeated',
    }),
    'metrics-bind': endpointFlag({ description: 'Serve Prometheus metrics here, such as 127.0.0.1:9092' }),
    'new-wallet': Flags.boolean({ description: 'Accept a wallet whose address is not that of the last run' }),
    'cancel-payout': integerFlag({
      description: 'Give up the payout of this number in "pool status", if it still cannot be made',
      min: 1,
    }),
    ...stratumFlags,
    ...walletServiceFlags,
    ...nodeFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    const { checkLookupBind } = await import('../../src/mining/pool/lookup.js');
    const { startPool } = await import('../../src/mining/pool/service.js');
    const { readStratumSettings } = await import('../../src/mining/stratum/settings.js');
    const terms = {
      window: flags.window,
      feeBasisPoints: parseFee(flags.fee),
      threshold: parseThreshold(flags.threshold),
    };
    const settings = readStratumSettings(process.env, flags, 'pool', resolvePath);
    const lookupBind = flags['lookup-bind'] ?? { host: '127.0.0.1', port: 3334 };
    checkLookupBind(lookupBind, process.env, settings.password);
    const web = flags['web-bind'] && { bind: flags['web-bind'], trustedProxies: flags['trusted-proxy'] ?? [] };
    if (web) checkLookupBind(web.bind, process.env, settings.password, '--web-bind');
    const logger = createLogger(flags);
    for (const doubt of doubtsAboutTerms(terms, flags.fee)) logger.warn(doubt, { event: 'pool.terms_doubtful' });
    const signal = shutdownSignal();
    await Teardown.guard(async (teardown) => {
      const node = await nodeClientFor(network, flags);
      teardown.add(() => node.close());
      const wallet = await walletClientFor(network, dataDir, flags);
      teardown.add(() => wallet.close());
      const choices = { terms, isNewWalletMeant: flags['new-wallet'], cancelPayout: flags['cancel-payout'] };
      const parts = { dataDir, network, node, wallet, random: secureRandom, logger, signal };
      const pool = await startPool({
        ...choices,
        ...parts,
        settings,
        lookupBind,
        web,
        metricsBind: flags['metrics-bind'],
      });
      teardown.add(pool.close);
      const urls = { lookup_url: pool.lookupUrl, web_url: pool.webUrl ?? null, metrics_url: pool.metricsUrl ?? null };
      this.print({ network: network.name, address: pool.address, port: pool.port, ...urls }, '');
      await Promise.race([aborted(signal), pool.failed]);
      await teardown.run();
    });
  }
}
