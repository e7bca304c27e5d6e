import type { FastifyError, FastifyInstance } from 'fastify';
import { z } from 'zod';
import { createPublicApp, sourceOfRequest } from '../api/public-app.js';
import type { Network } from '../protocol/network.js';
import { UsageError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import type { Dispenser } from './dispenser.js';
import { pageFor, POLICY } from './page.js';
import { DEFAULT_TERMS, type Payment, Refusal, type Terms, termsText } from './terms.js';

const MAX_BODY_BYTES = 1024;
const REQUESTS_A_MINUTE = 60;
/** The limit on requests grows with the people who may share a source, up to this many. */
const MAX_SHARERS = 10;
const EXPECTED = 'Send {"address": "…"} as application/json.';
const HTTP_CAUSES: Partial<Record<number, string>> = {
  413: 'A request has at most 1,024 bytes.',
  429: 'Too many requests. Wait a minute.',
};

const dripRequest = z.object({ address: z.string(), secret: z.unknown().optional() });
const secretSchema = z.string().min(16).max(128).optional();

const paymentView = ({ txid, amount }: Payment): { txid: string; amount: number } => ({ txid, amount: Number(amount) });

export interface AppOptions {
  dispenser: Dispenser;
  network: Network;
  terms?: Terms;
  trustedProxies: readonly string[];
  logger: Logger;
}

export async function createApp({
  dispenser,
  network,
  terms = DEFAULT_TERMS,
  trustedProxies,
  logger,
}: AppOptions): Promise<FastifyInstance> {
  const app = await createPublicApp({
    policy: POLICY,
    maxBodyBytes: MAX_BODY_BYTES,
    requestsAMinute: REQUESTS_A_MINUTE * Math.min(terms.perSource, MAX_SHARERS),
    // Open pages keep asking for the status, which must not use up their owners' right to draw.
    kindOf: ({ method }) => (method === 'POST' ? 'draw' : 'read'),
    trustedProxies,
  });
  app.setNotFoundHandler((_request, reply) => reply.code(404).send({ error: 'There is no such page.' }));
  app.setErrorHandler((error: FastifyError, _request, reply) => {
    if (error instanceof Refusal) {
      if (error.retrySeconds) reply.header('retry-after', error.retrySeconds);
      return reply
        .code(error.status)
        .send({ error: error.message, reason: error.reason, ...(error.earlier && paymentView(error.earlier)) });
    }
    if (error instanceof UsageError) return reply.code(400).send({ error: error.message });
    const { statusCode = 500 } = error;
    if (statusCode < 500) return reply.code(statusCode).send({ error: HTTP_CAUSES[statusCode] ?? EXPECTED });
    logger.error(error.message, { event: 'faucet.request_failed' });
    return reply.code(503).send({ error: 'The faucet cannot pay just now.', reason: 'unavailable' });
  });

  const page = pageFor(network, terms);
  app.get('/', (_request, reply) => reply.type('text/html; charset=utf-8').send(page));
  app.get('/api/status', async () => {
    const state = await dispenser.state();
    if (state === 'behind') throw new Refusal('unavailable', 'The faucet cannot pay just now.');
    return {
      amount: Number(terms.amount),
      cooldown_secs: terms.cooldownMs / 1000,
      per_source: terms.perSource,
      terms: termsText(terms),
      dry: state === 'dry',
      unlocking: state === 'unlocking',
    };
  });
  app.post('/api/drip', async (request) => {
    const { data } = dripRequest.safeParse(request.body);
    if (!data) throw new UsageError(EXPECTED);
    const secret = secretSchema.safeParse(data.secret);
    if (!secret.success) throw new UsageError('"secret" is a random text of 16 to 128 characters.');
    return paymentView(await dispenser.drip(data.address, sourceOfRequest(request), secret.data));
  });
  return app;
}
