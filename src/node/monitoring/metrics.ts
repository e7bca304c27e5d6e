// The Prometheus listener: docs/monitoring.md.
import { fastify } from 'fastify';
import { listen, refusalOf, type RpcServer } from '../../api/rpc-server.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import type { NodeContext } from '../context.js';
import { readMetrics } from './metrics-registry.js';

const MAX_CONNECTIONS = 32;
const REQUEST_TIMEOUT_MS = 10_000;

export function serveMetrics(context: NodeContext, bind: Endpoint): Promise<RpcServer> {
  const app = fastify({ requestTimeout: REQUEST_TIMEOUT_MS, forceCloseConnections: true });
  app.server.maxConnections = MAX_CONNECTIONS;
  app.setNotFoundHandler((_, reply) => reply.code(404).send({ error: 'GET /metrics.' }));
  app.get('/metrics', async (request, reply) => {
    // Beyond loopback, the scraper may know this machine by any name.
    const refusal = isLoopback(bind.host) ? refusalOf(request.headers, undefined) : undefined;
    if (refusal) return reply.code(refusal[0]).send({ error: refusal[1] });
    const registry = await readMetrics(context);
    return reply.type(registry.contentType).send(await registry.metrics());
  });
  return listen(app, bind, '--metrics-bind');
}
