import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { WalletClient } from '../api/wallet-client.js';
import { type Clock, steadied } from '../support/clock.js';
import { type Endpoint, formatEndpoint, listenError } from '../support/endpoint.js';
import { makePrivateDirectory } from '../support/files.js';
import { acquireLock } from '../support/lock.js';
import type { Logger } from '../support/logger.js';
import { type Random, secureRandom } from '../support/random.js';
import { Teardown } from '../support/teardown.js';
import { Claims } from './claims.js';
import { Dispenser, type Patience } from './dispenser.js';
import { createApp } from './routes.js';
import { DEFAULT_TERMS, refuseRealValue, type Terms } from './terms.js';

const TEND_MS = 15_000;

export interface FaucetOptions {
  /** It stays the caller's to close. */
  wallet: WalletClient;
  bind: Endpoint;
  directory: string;
  clock: Clock;
  logger: Logger;
  random?: Random;
  terms?: Terms;
  patience?: Patience;
  /** The IP addresses or ranges whose `X-Forwarded-For` is believed. */
  trustedProxies?: readonly string[] | undefined;
}

export interface RunningFaucet {
  url: string;
  port: number;
  close: () => Promise<void>;
}

export function startFaucet(options: FaucetOptions): Promise<RunningFaucet> {
  const {
    wallet,
    bind,
    directory,
    logger,
    random = secureRandom,
    trustedProxies = [],
    terms = DEFAULT_TERMS,
    patience,
  } = options;
  const clock = steadied(options.clock);
  return Teardown.guard(async (teardown) => {
    refuseRealValue(wallet.network);
    await makePrivateDirectory(directory);
    const lock = await acquireLock(
      join(directory, 'claims'),
      (holder) => `Another faucet is using ${directory}: ${holder}.`,
    );
    teardown.add(lock.release);
    const claims = await Claims.open(directory, clock, random, {
      cooldownMs: terms.cooldownMs,
      network: wallet.network,
    });
    const dispenser = new Dispenser({ wallet, claims, clock, random, logger, terms, patience });
    const app = await createApp({ dispenser, network: wallet.network, terms, trustedProxies, logger });
    teardown.add(() => Promise.all([app.close(), dispenser.stop()]));
    await app.listen({ ...bind }).catch((error: unknown) => {
      throw listenError(bind, '--bind', error);
    });

    let tending: Promise<unknown> | undefined;
    const tend = (): void => void (tending ??= dispenser.tend().then(() => (tending = undefined)));
    const timer = setInterval(tend, TEND_MS);
    teardown.add(() => clearInterval(timer));
    tend();

    const { port } = app.server.address() as AddressInfo;
    return { url: `http://${formatEndpoint({ host: bind.host, port })}`, port, close: () => teardown.run() };
  });
}
