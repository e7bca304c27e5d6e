// The HTTP listener that is made to face the public: docs/rest.md.
import type { Socket } from 'node:net';
import cors from '@fastify/cors';
import rateLimit from '@fastify/rate-limit';
import websocket from '@fastify/websocket';
import { fastify, type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import type { Handlers } from '../../api/method.js';
import type { NodeMethods } from '../../api/node-methods.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { listen, type RpcServer } from '../../api/rpc-server.js';
import { NETWORK_NAMES } from '../../protocol/network.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { sourceOf } from '../../support/source.js';
import type { NodeContext } from '../context.js';
import { checkCaller, checkKey, limitedSource } from './callers.js';
import { HttpError } from './http-error.js';
import { LiveEvents } from './live-events.js';
import { Load, MAX_SOURCES, WINDOW_MS } from './load.js';
import { PublicCalls, publicMethods } from './public-calls.js';
import type { RestSettings } from './settings.js';

const MAX_BODY_BYTES = 64 * 1024;
const MAX_CONNECTIONS = { all: 1024, source: 32 };
const TIMEOUT_MS = { request: 20_000, idle: 30_000, answer: 300_000 };
/** The routes that the rate limit counts: all but the explorer's files. */
const COUNTED_ROUTE = /^\/(api|v1|rpc|faucet\/api)(\/|$)/;

const STATUS_OF_CODE: Record<number, number> = {
  [RPC_ERROR.invalidParams]: 400,
  [RPC_ERROR.notFound]: 404,
  [RPC_ERROR.transactionRefused]: 422,
};
const CAUSE_OF_STATUS: Record<number, string> = {
  413: `A request has at most ${MAX_BODY_BYTES} bytes.`,
  415: 'Send "Content-Type: application/json".',
};

export interface RestServerOptions {
  bind: Endpoint;
  settings: RestSettings;
  handlers: Handlers<NodeMethods>;
  /** Adds routes of its own, behind the same guards. */
  mount?: ((app: FastifyInstance) => void) | undefined;
}

function asHttpError(error: unknown, logger: Logger): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof RpcError && error.code in STATUS_OF_CODE) {
    return new HttpError(STATUS_OF_CODE[error.code], error.message, { rule: error.rule });
  }
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode < 500)
    return new HttpError(statusCode, CAUSE_OF_STATUS[statusCode] ?? 'The request could not be read.');
  logger.error(`A REST request failed: ${messageOf(error)}`);
  return new HttpError(500, 'Internal error');
}

function refuse(reply: FastifyReply, { statusCode, message, details }: HttpError): void {
  if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
  if (details.retryAfterSeconds) reply.header('retry-after', details.retryAfterSeconds);
  reply.code(statusCode).send({ error: message, rule: details.rule });
}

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

async function addGuards(app: FastifyInstance, { bind, settings }: RestServerOptions, load: Load): Promise<void> {
  const { requestsPerMinute: max } = settings;
  const source = (request: FastifyRequest): string | undefined => limitedSource(request, settings);
  limitConnections(app, settings);
  await app.register(rateLimit, { global: false, cache: MAX_SOURCES });
  const count = app.createRateLimit({ max, timeWindow: WINDOW_MS, keyGenerator: (request) => source(request) ?? '' });

  app.addHook('onRequest', (request, reply, done) => {
    reply.headers({ 'x-content-type-options': 'nosniff', 'cross-origin-resource-policy': 'same-origin' });
    checkCaller(request, settings, isLoopback(bind.host));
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
      const deadline = setTimeout(() => socket.destroy(), TIMEOUT_MS.answer).unref();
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

function addApi(app: FastifyInstance, node: NodeContext, options: RestServerOptions, load: Load): LiveEvents {
  const { settings, handlers } = options;
  const parts = { ...publicMethods(handlers, settings.allowsSubmit, node.logger), load };
  const network = node.chain.params.network.name;
  const callsFor = (request: FastifyRequest, reply: FastifyReply): PublicCalls => {
    const hangUp = new AbortController();
    reply.raw.once('close', () => reply.raw.writableFinished || hangUp.abort());
    return new PublicCalls(parts, limitedSource(request, settings), hangUp.signal);
  };

  for (const path of ['/', '/rpc', `/rpc/${network}`, `/api/${network}`]) {
    app.post<{ Body: string | undefined }>(path, async (request, reply) => {
      const answer = await callsFor(request, reply).answer(request.body ?? '');
      return answer === undefined ? reply.code(204).send() : reply.type('application/json').send(answer);
    });
  }
  for (const other of NETWORK_NAMES.filter((name) => name !== network)) {
    for (const path of [`/rpc/${other}`, `/api/${other}`, `/v1/${other}/*`]) {
      app.all(path, () => Promise.reject(new HttpError(404, `This node is on ${network}, not ${other}.`)));
    }
  }

  const events = new LiveEvents(node);
  for (const prefix of ['/api/v1', '/v1', `/v1/${network}`]) {
    app.route({
      method: 'GET',
      url: `${prefix}/ws`,
      preHandler: (request, _, done) => done(events.refusalFor(limitedSource(request, settings))),
      handler: () => Promise.reject(new HttpError(426, 'This is a WebSocket.')),
      wsHandler: (socket, request) => events.add(socket, limitedSource(request, settings)),
    });
  }
  return events;
}

export async function serveRest(node: NodeContext, options: RestServerOptions): Promise<RpcServer> {
  const { bind, settings } = options;
  const app = fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: TIMEOUT_MS.request,
    connectionTimeout: TIMEOUT_MS.idle,
    keepAliveTimeout: TIMEOUT_MS.idle,
    http: { connectionsCheckingInterval: 5000, headersTimeout: TIMEOUT_MS.request },
    forceCloseConnections: true,
    // Only the last address, which the proxy wrote itself.
    trustProxy: (address, hop) => hop === 0 && settings.isTrustedProxy(address),
    routerOptions: { ignoreTrailingSlash: true },
    frameworkErrors: (error, _, reply) => refuse(reply, asHttpError(error, node.logger)),
  });
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_, body, done) => done(null, body));
  app.setErrorHandler((error, _, reply) => refuse(reply, asHttpError(error, node.logger)));
  app.setNotFoundHandler((_, reply) => refuse(reply, new HttpError(404, 'No such route: see /api/v1/openapi.json.')));

  await app.register(websocket, { options: { maxPayload: 1024 }, errorHandler: (_, socket) => socket.terminate() });
  app.addHook('onRequest', (request, _, done) => {
    const isMisplaced = request.ws && !request.routeOptions.url?.endsWith('/ws');
    done(isMisplaced ? new HttpError(400, 'Only /api/v1/ws takes an Upgrade header.') : undefined);
  });
  const load = new Load(settings.requestsPerMinute);
  await addGuards(app, options, load);
  options.mount?.(app);
  const events = addApi(app, node, options, load);
  const close = (): Promise<void> => {
    events.close();
    return app.close();
  };

  try {
    return { ...(await listen(app, bind, '--rest-bind')), close };
  } catch (error) {
    await close();
    throw error;
  }
}
