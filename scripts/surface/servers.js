// Routes and metrics, from servers that really start: a node alone on regtest, on free ports of loopback.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NodeClient } from '../../dist/src/api/node-client.js';
import { serveMetricRows } from '../../dist/src/api/metrics-server.js';
import { createApp } from '../../dist/src/faucet/routes.js';
import { serveLookup } from '../../dist/src/mining/pool/lookup.js';
import { poolMetrics } from '../../dist/src/mining/pool/metrics.js';
import { openLedger } from '../../dist/src/mining/pool/open-ledger.js';
import { serveWeb } from '../../dist/src/mining/pool/web/server.js';
import { Workers } from '../../dist/src/mining/pool/workers.js';
import { startNode } from '../../dist/src/node/node.js';
import { NETWORKS } from '../../dist/src/protocol/network.js';
import { systemClock } from '../../dist/src/support/clock.js';
import { silentLogger as logger } from '../../dist/src/support/logger.js';
import { Teardown } from '../../dist/src/support/teardown.js';

const network = NETWORKS.regtest;
const bind = { host: '127.0.0.1', port: 0 };

/** Hears of each Fastify server as it is made. */
function watchServers(teardown) {
  const routesOf = new Map();
  const onServer = ({ fastify }) => {
    routesOf.set(fastify, []);
    fastify.addHook('onRoute', ({ method, url }) => {
      // A route for every method is there only to refuse, and HEAD comes with GET.
      if (typeof method === 'string' && method !== 'HEAD') routesOf.get(fastify).push(`${method} ${url}`);
    });
  };
  subscribe('fastify.initialization', onServer);
  teardown.add(() => unsubscribe('fastify.initialization', onServer));
  return routesOf;
}

const metricLines = (text) => [
  ...[...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) => `${name}: ${type}`),
  ...[...text.matchAll(/^(\w+)\{(.*)\}/gm)].flatMap(([, name, labels]) =>
    [...labels.matchAll(/(\w+)="/g)].map(([, label]) => `${name} label ${label}`),
  ),
];

async function read(teardown) {
  const routesOf = watchServers(teardown);
  const dataDir = await mkdtemp(join(tmpdir(), 'coincync-surface-'));
  teardown.add(() => rm(dataDir, { recursive: true, force: true }));
  const binds = { rpcBind: bind, p2pBind: bind, restBind: bind, metricsBind: bind };
  const explorer = { faucetUrl: () => undefined };
  const node = await startNode({ network, dataDir, ...binds, explorer, discovery: false, threads: 1 });
  teardown.add(node.stop);
  // These three answer no request here, so they need neither a ledger nor a wallet.
  const pool = await serveLookup({ network, bind, logger });
  teardown.add(pool.close);
  const poolPage = await serveWeb({ network, bind, trustedProxies: [], logger });
  teardown.add(poolPage.close);
  const faucet = await createApp({ network, trustedProxies: [], logger });
  teardown.add(() => faucet.close());
  await faucet.listen({ ...bind });

  const idlePool = {
    ledger: await openLedger({ dataDir, network, logger }, teardown),
    workers: new Workers(systemClock),
    chain: () => ({ height: 0, ageSeconds: 0 }),
  };
  const poolScrape = await serveMetricRows(bind, () => poolMetrics(idlePool, network));
  teardown.add(poolScrape.close);

  // A counter shows only once it has counted.
  const client = new NodeClient({ network, url: node.rpcUrl });
  await client.call('get_info', {}).finally(() => client.close());
  const scrape = async (port) =>
    metricLines(await (await globalThis.fetch(`http://${bind.host}:${port}/metrics`)).text());

  const portOf = (url) => Number(new URL(url).port);
  const names = {
    [portOf(node.rpcUrl)]: 'rpc',
    [portOf(node.restUrl)]: 'rest',
    [node.metricsPort]: 'metrics',
    [pool.port]: 'pool',
    [poolPage.port]: 'pool-page',
    [poolScrape.port]: 'pool-metrics',
    [faucet.server.address().port]: 'faucet',
  };
  return {
    routes: [...routesOf].flatMap(([app, routes]) =>
      routes.map((route) => `${names[app.server.address().port]} ${route}`),
    ),
    metrics: [...(await scrape(node.metricsPort)), ...(await scrape(poolScrape.port))],
  };
}

export function serverSurface() {
  const teardown = new Teardown();
  return read(teardown).finally(() => teardown.run());
}
