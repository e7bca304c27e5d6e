import rateLimit from '@fastify/rate-limit';
import Fastify, { type FastifyError, type FastifyInstance, type FastifyRequest } from 'fastify';
import { z } from 'zod';
import { RequestCounts } from '../support/request-counts.js';
import { sourceOf } from '../support/ip-address.js';
import type { Network } from '../protocol/network.js';
import { messageOf, UsageError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import type { Dispenser } from './dispenser.js';
import { pageFor, POLICY } from './page.js';
import { COOLDOWN_MS, DRIP, Refusal } from './terms.js';

const MAX_BODY_BYTES = 1024;
const REQUESTS_A_MINUTE = 60;
const MAX_CONNECTIONS = 1024;
const HEADERS = {
  'content-security-policy': POLICY,
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'no-referrer',
  'cache-control': 'no-store',
};
const EXPECTED = 'Send {"address": "…"} as application/json.';
const HTTP_CAUSES: Partial<Record<number, string>> = {
  413: 'A request has at most 1,024 bytes.',
  429: 'Too many requests. Wait a minute.',
};

const dripRequest = z.object({ address: z.string() });

/** Whatever a proxy forwards that is no IP address counts as one source. */
const sourceOfRequest = ({ ip }: FastifyRequest): string => (ip && sourceOf(ip)) || 'unknown';

export interface AppOptions {
  dispenser: Dispenser;
  network: Network;
  trustedProxies: readonly string[];
  logger: Logger;
}

function createServer(trustedProxies: readonly string[]): FastifyInstance {
  try {
    return Fastify({
      bodyLimit: MAX_BODY_BYTES,
      requestTimeout: 10_000,
      forceCloseConnections: true,
      trustProxy: trustedProxies.length > 0 && [...trustedProxies],
    });
  } catch (error) {
    throw new UsageError(`--trusted-proxy takes an IP address or a range: ${messageOf(error)}.`);
  }
}

export async function createApp({ dispenser, network, trustedProxies, logger }: AppOptions): Promise<FastifyInstance> {
  const app = createServer(trustedProxies);
  app.server.maxConnections = MAX_CONNECTIONS;
  // Another site's page may send plain text unasked, but not JSON.
  app.removeContentTypeParser('text/plain');
  app.addHook('onRequest', async (_request, reply) => void reply.headers(HEADERS));
  await app.register(rateLimit, {
    store: RequestCounts,
    max: REQUESTS_A_MINUTE,
    timeWindow: 60_000,
    keyGenerator: sourceOfRequest,
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: 'There is no such page.' }));
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    if (error instanceof Refusal) {
      if (error.retrySeconds) reply.header('retry-after', error.retrySeconds);
      return reply.code(error.status).send({ error: error.message, reason: error.reason });
    }
    if (error instanceof UsageError) return reply.code(400).send({ error: error.message });
    const { statusCode = 500 } = error;
    if (statusCode < 500) return reply.code(statusCode).send({ error: HTTP_CAUSES[statusCode] ?? EXPECTED });
    logger.error(error.message, { event: 'faucet.request_failed' });
    return reply.code(503).send({ error: 'The faucet cannot pay just now.', reason: 'unavailable' });
  });

  const page = pageFor(network);
  const amount = Number(DRIP);
  app.get('/', (_request, reply) => reply.type('text/html; charset=utf-8').send(page));
  app.get('/api/status', async () => {
    const state = await dispenser.state();
    if (state === 'behind') throw new Refusal('unavailable', 'The faucet cannot pay just now.');
    return { amount, cooldown_secs: COOLDOWN_MS / 1000, dry: state === 'dry', unlocking: state === 'unlocking' };
  });
  app.post('/api/drip', async (request) => {
    const { data } = dripRequest.safeParse(request.body);
    if (!data) throw new UsageError(EXPECTED);
    return { txid: await dispenser.drip(data.address, sourceOfRequest(request)), amount };
  });
  return app;
}
