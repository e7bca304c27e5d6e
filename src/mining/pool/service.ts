// A whole pool: its ledger, its Stratum server, its balance look-up, its web page and its metrics.
import { serveMetricRows } from '../../api/metrics-server.js';
import type { NodeClient } from '../../api/node-client.js';
import { describeBind, type Endpoint } from '../../support/endpoint.js';
import { Teardown } from '../../support/teardown.js';
import { startStratum } from '../stratum/server.js';
import type { StratumSettings } from '../stratum/settings.js';
import { serveLookup } from './lookup.js';
import { poolMetrics } from './metrics.js';
import { openPool, type Pool, type PoolOptions } from './pool.js';
import { describeTerms } from './terms.js';
import { serveWeb, type WebSettings } from './web/server.js';

export interface PoolServiceOptions extends PoolOptions {
  /** It and `wallet` stay the caller's to close. */
  node: NodeClient;
  settings: StratumSettings;
  lookupBind: Endpoint;
  web?: WebSettings | undefined;
  metricsBind?: Endpoint | undefined;
}

export interface RunningPool extends Pick<Pool, 'address' | 'failed'> {
  port: number;
  lookupUrl: string;
  webUrl: string | undefined;
  metricsUrl: string | undefined;
  close: () => Promise<void>;
}

export function startPool(options: PoolServiceOptions): Promise<RunningPool> {
  const { network, node, terms, settings, lookupBind: bind, metricsBind, logger } = options;
  return Teardown.guard(async (teardown) => {
    const pool = await openPool(options);
    const { address, ledger, accounting, failed, close } = pool;
    const { password } = settings;
    teardown.add(close);
    const lookup = await serveLookup({ ledger, network, terms, bind, password, logger });
    teardown.add(lookup.close);
    const web = options.web && (await serveWeb({ ...options.web, pool, network, terms, password, logger }));
    if (web) teardown.add(web.close);
    const metrics = metricsBind && (await serveMetricRows(metricsBind, () => poolMetrics(pool, network)));
    if (metrics) teardown.add(metrics.close);
    const stratum = await startStratum({ client: node, settings, accounting, logger });
    teardown.add(() => stratum.close());
    logger.info(`Balances can be looked up on ${describeBind({ host: bind.host, port: lookup.port })}`, {
      event: 'pool.lookup_listening',
      port: lookup.port,
    });
    if (web) logger.info(`The pool's page is at ${web.url}`, { event: 'pool.web_listening', port: web.port });
    if (metrics)
      logger.info(`Metrics are at ${metrics.url}/metrics`, { event: 'pool.metrics_listening', port: metrics.port });
    logger.info(`Pool is running: ${describeTerms(terms)}`, { event: 'pool.running' });
    const urls = { lookupUrl: lookup.url, webUrl: web?.url, metricsUrl: metrics && `${metrics.url}/metrics` };
    return { address, port: stratum.port, ...urls, failed, close: () => teardown.run() };
  });
}
