// The Prometheus listener: docs/monitoring.md.
import { fastify } from 'fastify';
import { Counter, Gauge, Registry } from 'prom-client';
import { COIN } from '../protocol/constants.js';
import { type Endpoint, isLoopback } from '../support/endpoint.js';
import { listen, refusalOf, type RpcServer } from './rpc-server.js';

const MAX_CONNECTIONS = 32;
const REQUEST_TIMEOUT_MS = 10_000;

export type Sample = [labels: Record<string, string>, value: number];
/** A name that ends in `_total` is a counter. A null is left out. */
export type MetricRow = [name: string, help: string, value: number | null | Sample[]];

export const inCync = (atomic: bigint): number => Number(atomic) / Number(COIN);

function registryOf(rows: readonly MetricRow[]): Registry {
  const registry = new Registry();
  for (const [name, help, value] of rows) {
    if (value === null) continue;
    const samples: Sample[] = typeof value === 'number' ? [[{}, value]] : value;
    if (samples.length === 0) continue;
    const options = { name: `coincync_${name}`, help, labelNames: Object.keys(samples[0][0]), registers: [registry] };
    const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
    for (const [labels, amount] of samples) metric.inc(labels, amount);
  }
  return registry;
}

export function serveMetricRows(bind: Endpoint, read: () => MetricRow[] | Promise<MetricRow[]>): Promise<RpcServer> {
  const app = fastify({ requestTimeout: REQUEST_TIMEOUT_MS, forceCloseConnections: true });
  app.server.maxConnections = MAX_CONNECTIONS;
  app.setNotFoundHandler((_, reply) => reply.code(404).send({ error: 'GET /metrics.' }));
  app.get('/metrics', async (request, reply) => {
    // Beyond loopback, the scraper may know this machine by any name.
    const refusal = isLoopback(bind.host) ? refusalOf(request.headers, undefined) : undefined;
    if (refusal) return reply.code(refusal[0]).send({ error: refusal[1] });
    const registry = registryOf(await read());
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  return listen(app, bind, '--metrics-bind');
}
