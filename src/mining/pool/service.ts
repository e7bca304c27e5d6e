// A whole pool: its ledger, its Stratum server and its balance look-up.
import type { NodeClient } from '../../api/node-client.js';
import { describeBind, type Endpoint } from '../../support/endpoint.js';
import { Teardown } from '../../support/teardown.js';
import { startStratum } from '../stratum/server.js';
import type { StratumSettings } from '../stratum/settings.js';
import { serveLookup } from './lookup.js';
import { openPool, type Pool, type PoolOptions } from './pool.js';
import { describeTerms } from './terms.js';

export interface PoolServiceOptions extends PoolOptions {
  /** It and `wallet` stay the caller's to close. */
  node: NodeClient;
  settings: StratumSettings;
  lookupBind: Endpoint;
}

export interface RunningPool extends Pick<Pool, 'address' | 'failed'> {
  port: number;
  lookupUrl: string;
  close: () => Promise<void>;
}

export function startPool(options: PoolServiceOptions): Promise<RunningPool> {
  const { network, node, terms, settings, lookupBind: bind, logger } = options;
  return Teardown.guard(async (teardown) => {
    const { address, ledger, accounting, failed, close } = await openPool(options);
    teardown.add(close);
    const lookup = await serveLookup({ ledger, network, terms, bind, password: settings.password, logger });
    teardown.add(lookup.close);
    const stratum = await startStratum({ client: node, settings, accounting, logger });
    teardown.add(() => stratum.close());
    logger.info(`Balances can be looked up on ${describeBind({ host: bind.host, port: lookup.port })}`, {
      event: 'pool.lookup_listening',
      port: lookup.port,
    });
    logger.info(`Pool is running: ${describeTerms(terms)}`, { event: 'pool.running' });
    return { address, port: stratum.port, lookupUrl: lookup.url, failed, close: () => teardown.run() };
  });
}
