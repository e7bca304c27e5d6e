// The pool's public page. An address comes only in the body of a POST, so no URL and no log holds one.
import type { FastifyError } from 'fastify';
import { z } from 'zod';
import { createPublicApp } from '../../../api/public-app.js';
import { listen, refusalOf, type RpcServer } from '../../../api/rpc-server.js';
import type { Network } from '../../../protocol/network.js';
import { type Endpoint, isLoopback } from '../../../support/endpoint.js';
import { UsageError } from '../../../support/errors.js';
import type { Logger } from '../../../support/logger.js';
import { isPassword } from '../../stratum/login.js';
import { accountNameOf } from '../accounting.js';
import type { PoolTerms } from '../terms.js';
import { pageFor, POLICY } from './page.js';
import { Views, type WatchedPool } from './views.js';

const MAX_BODY_BYTES = 1024;
const REQUESTS_A_MINUTE = 120;
const LOOKUPS_A_MINUTE = 60;
const EXPECTED = 'Send {"address": "…"} as application/json.';
const CAUSES: Partial<Record<number, string>> = {
  413: 'That is too long for an address.',
  429: 'Too many requests. Wait a minute.',
};

const lookupRequest = z.object({ address: z.string(), password: z.string().default('') });

export interface WebSettings {
  bind: Endpoint;
  trustedProxies: readonly string[];
}

export interface WebOptions extends WebSettings {
  pool: WatchedPool;
  network: Network;
  terms: PoolTerms;
  password: string | undefined;
  logger: Logger;
}

export async function serveWeb(options: WebOptions): Promise<RpcServer> {
  const { pool, network, terms, bind, trustedProxies, password, logger } = options;
  const limits = { maxBodyBytes: MAX_BODY_BYTES, requestsAMinute: REQUESTS_A_MINUTE };
  const app = await createPublicApp({ ...limits, policy: POLICY, trustedProxies });
  // Or another site could rebind its name to a page that was meant for this machine alone.
  if (isLoopback(bind.host) && trustedProxies.length === 0) {
    app.addHook('onRequest', (request, reply, done) => {
      if (!refusalOf({ host: request.headers.host }, undefined)) return done();
      reply.code(403).send({ error: 'The Host header must name this machine, unless the pool has --trusted-proxy.' });
    });
  }
  app.setNotFoundHandler((_, reply) =>
    reply.code(404).send('There is no such page. The pool has only its front page.'),
  );
  app.setErrorHandler((error: FastifyError, _, reply) => {
    if (error instanceof UsageError) return reply.code(400).send({ error: error.message });
    const { statusCode = 500 } = error;
    if (statusCode < 500) return reply.code(statusCode).send({ error: CAUSES[statusCode] ?? EXPECTED });
    logger.error(error.message, { event: 'pool.failed' });
    return reply.code(503).send({ error: 'The pool cannot answer just now.' });
  });

  const [page, views] = [pageFor(network, password !== undefined), new Views(pool, terms)];
  app.get('/', (_, reply) => reply.type('text/html; charset=utf-8').send(page));
  app.get('/api/pool', () => views.overview());
  app.post('/api/miner', { config: { rateLimit: { max: LOOKUPS_A_MINUTE, timeWindow: 60_000 } } }, (request, reply) => {
    const { data } = lookupRequest.safeParse(request.body);
    if (!data) throw new UsageError(EXPECTED);
    if (password !== undefined && !isPassword(data.password, password)) {
      return reply.code(403).send({ error: 'That is not the password that miners give this pool.' });
    }
    // Miners paste their whole login, with the worker's name or a difficulty after the address.
    return views.miner(accountNameOf(data.address.split(/[.+]/)[0], network));
  });
  return listen(app, bind, '--web-bind');
}
