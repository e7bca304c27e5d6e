// What every connection and request must pass, whatever its route.
import type { Socket } from 'node:net';
import cors from '@fastify/cors';
import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyRequest } from 'fastify';
import { isLoopback } from '../../support/endpoint.js';
import { RequestCounts } from '../../support/request-counts.js';
import { sourceOf } from '../../support/ip-address.js';
import { checkCaller, checkKey, limitedSource } from './callers.js';
import { HttpError } from './http-error.js';
import { type Load, WINDOW_MS } from './load.js';
import type { RestSettings } from './settings.js';

const MAX_CONNECTIONS = { all: 1024, source: 32 };
const ANSWER_TIMEOUT_MS = 300_000;
/** The routes that the rate limit counts: all but the explorer's files. */
const COUNTED_ROUTE = /^\/(api|v1|rpc|faucet\/api)(\/|$)/;

function limitConnections(app: FastifyInstance, { isTrustedProxy }: RestSettings): void {
  const open = new Map<string, number>();
  app.server.maxConnections = MAX_CONNECTIONS.all;
  app.server.on('connection', (socket: Socket) => {
    const address = socket.remoteAddress ?? '';
    const source = sourceOf(address);
    if (source === undefined || isLoopback(address) || isTrustedProxy(address)) return;
    const count = open.get(source) ?? 0;
    if (count >= MAX_CONNECTIONS.source) return void socket.destroy();
    open.set(source, count + 1);
    socket.once('close', () => {
      const left = (open.get(source) ?? 1) - 1;
      if (left > 0) open.set(source, left);
      else open.delete(source);
    });
  });
}

export async function addGuards(
  app: FastifyInstance,
  settings: RestSettings,
  load: Load,
  isBoundToLoopback: boolean,
): Promise<void> {
  const { requestsPerMinute: max } = settings;
  const source = (request: FastifyRequest): string | undefined => limitedSource(request, settings);
  limitConnections(app, settings);
  await app.register(rateLimit, { global: false, store: RequestCounts });
  const count = app.createRateLimit({ max, timeWindow: WINDOW_MS, keyGenerator: (request) => source(request) ?? '' });

  app.addHook('onRequest', (request, reply, done) => {
    reply.headers({ 'x-content-type-options': 'nosniff', 'cross-origin-resource-policy': 'same-origin' });
    checkCaller(request, settings, isBoundToLoopback);
    done();
  });
  await app.register(cors, {
    origin: settings.origins,
    methods: ['GET', 'POST'],
    allowedHeaders: ['content-type', 'authorization'],
    exposedHeaders: ['retry-after'],
    strictPreflight: false,
    maxAge: 600,
  });
  app.addHook('onRequest', async (request, reply) => {
    const isCounted = request.method === 'POST' || COUNTED_ROUTE.test(request.routeOptions.url ?? '/api');
    if (isCounted) reply.header('cache-control', 'no-store');
    const limit = isCounted && source(request) !== undefined ? await count(request) : undefined;
    if (limit && !limit.isAllowed && limit.isExceeded) {
      const retryAfterSeconds = Math.max(1, limit.ttlInSeconds);
      throw new HttpError(429, `One source may make ${max} requests a minute.`, { retryAfterSeconds });
    }
    checkKey(request, settings);
  });
  app.addHook('onSend', (request, reply, payload, done) => {
    const [reader, socket] = [source(request), request.socket];
    if (reader !== undefined && typeof payload === 'string' && !socket.destroyed) {
      const release = load.hold(reader, payload.length);
      const deadline = setTimeout(() => socket.destroy(), ANSWER_TIMEOUT_MS).unref();
      // A pipelined answer that never had its turn hears nothing of the connection's end.
      const end = (): void => {
        socket.off('close', end);
        reply.raw.off('finish', end);
        clearTimeout(deadline);
        release();
      };
      socket.setMaxListeners(0).on('close', end);
      reply.raw.on('finish', end);
    }
    done(null, payload);
  });
}
