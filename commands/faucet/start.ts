import { Flags } from '@oclif/core';
import { join } from 'node:path';
import { CoinCyncCommand } from '../../cli/command.js';
import { endpointFlag, integerFlag, secondsFlag, trustedProxyFlag } from '../../cli/flags.js';
import { createLogger, logFlags } from '../../cli/logging.js';
import { aborted, shutdownSignal } from '../../cli/shutdown.js';
import { walletClientFor, walletServiceFlags } from '../../cli/wallet/token.js';
import {
  DEFAULT_TERMS,
  LEAST_COOLDOWN_SECONDS,
  MAX_CLAIMS,
  MAX_COOLDOWN_SECONDS,
  MAX_DRIP,
  refuseRealValue,
  termsText,
} from '../../src/faucet/terms.js';
import { formatCync, parseAmount } from '../../src/protocol/amount.js';
import { systemClock } from '../../src/support/clock.js';
import { describeBind } from '../../src/support/endpoint.js';
import { UsageError } from '../../src/support/errors.js';

function parseDrip(text: string): bigint {
  const amount = parseAmount(text);
  if (amount <= MAX_DRIP) return amount;
  throw new UsageError(`--amount is in CYNC, and a faucet pays at most ${formatCync(MAX_DRIP)} at a time.`);
}

export default class FaucetStart extends CoinCyncCommand<typeof FaucetStart> {
  static override summary = 'Give test coins to whoever asks';
  static override description = 'It pays from the wallet that "wallet serve" holds open, on any network but mainnet.';
  static override examples = [
    'coincync faucet start --trusted-proxy 127.0.0.1',
    'coincync faucet start --amount 2.5 --cooldown 3600 --per-source 10',
  ];
  static override flags = {
    bind: endpointFlag({ description: 'Where it listens: 127.0.0.1:8080 unless given' }),
    amount: Flags.string({ description: 'What it pays each time, in CYNC: 10 unless given', helpValue: '<cync>' }),
    cooldown: secondsFlag({
      description: 'Seconds until an address may draw again: 86400, a day, unless given',
      min: LEAST_COOLDOWN_SECONDS,
      max: MAX_COOLDOWN_SECONDS,
    }),
    'per-source': integerFlag({
      description: 'How many addresses may draw from one IP address in that time: 1 unless given',
      min: 1,
      max: MAX_CLAIMS,
    }),
    'trusted-proxy': trustedProxyFlag(),
    ...walletServiceFlags,
    ...logFlags,
  };

  async run(): Promise<void> {
    const { flags, network, dataDir } = this;
    refuseRealValue(network);
    const terms = {
      amount: flags.amount === undefined ? DEFAULT_TERMS.amount : parseDrip(flags.amount),
      cooldownMs: flags.cooldown === undefined ? DEFAULT_TERMS.cooldownMs : 1000 * flags.cooldown,
      perSource: flags['per-source'] ?? DEFAULT_TERMS.perSource,
    };
    const { startFaucet } = await import('../../src/faucet/faucet.js');
    const bind = flags.bind ?? { host: '127.0.0.1', port: 8080 };
    const logger = createLogger(flags);
    const signal = shutdownSignal();
    const wallet = await walletClientFor(network, dataDir, flags);
    try {
      const directory = join(dataDir, network.name, 'faucet');
      const trustedProxies = flags['trusted-proxy'];
      const faucet = await startFaucet({ wallet, bind, directory, terms, trustedProxies, clock: systemClock, logger });
      logger.info(
        `Faucet is running on ${describeBind({ host: bind.host, port: faucet.port })}. It pays ${termsText(terms)}`,
        {
          event: 'faucet.running',
          port: faucet.port,
        },
      );
      this.print({ network: network.name, url: faucet.url }, '');
      await aborted(signal);
      await faucet.close();
    } finally {
      wallet.close();
    }
  }
}
