// The HTTP listener that is made to face the public: docs/rest.md.
import websocket from '@fastify/websocket';
import { fastify, type FastifyInstance, type FastifyReply } from 'fastify';
import type { Handlers } from '../../api/method.js';
import type { NodeMethods } from '../../api/node-methods.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { listen, type RpcServer } from '../../api/rpc-server.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { NodeContext } from '../context.js';
import { addApi } from './api.js';
import { addGuards } from './guards.js';
import { HttpError } from './http-error.js';
import { MAX_BODY_BYTES, TOO_LARGE } from './large-requests.js';
import { LiveEvents } from './live-events.js';
import { Load } from './load.js';
import { publicMethods } from './public-calls.js';
import type { RestSettings } from './settings.js';

const TIMEOUT_MS = { request: 20_000, idle: 30_000 };

const STATUS_OF_CODE: Record<number, number> = {
  [RPC_ERROR.invalidParams]: 400,
  [RPC_ERROR.notFound]: 404,
  [RPC_ERROR.pruned]: 410,
  [RPC_ERROR.methodNotFound]: 501,
  [RPC_ERROR.busy]: 503,
  [RPC_ERROR.transactionRefused]: 422,
};
const CAUSE_OF_STATUS: Record<number, string> = {
  413: TOO_LARGE,
  415: 'Send "Content-Type: application/json".',
};

/** May answer a request whose path names nothing, and says whether it did. */
export type MissingPage = (reply: FastifyReply) => boolean;

export interface RestServerOptions {
  bind: Endpoint;
  settings: RestSettings;
  handlers: Handlers<NodeMethods>;
  /** Adds routes of its own, behind the same guards. */
  mount?: ((app: FastifyInstance) => MissingPage) | undefined;
}

function asHttpError(error: unknown, logger: Logger): HttpError {
  if (error instanceof HttpError) return error;
  if (error instanceof RpcError && error.code in STATUS_OF_CODE) {
    return new HttpError(STATUS_OF_CODE[error.code], error.message, { rule: error.rule });
  }
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode < 500)
    return new HttpError(statusCode, CAUSE_OF_STATUS[statusCode] ?? 'The request could not be read.');
  logger.error(`A REST request failed: ${messageOf(error)}`, { event: 'rest.failed' });
  return new HttpError(500, 'Internal error');
}

function refuse(reply: FastifyReply, { statusCode, message, details }: HttpError): void {
  if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
  if (details.retryAfterSeconds) reply.header('retry-after', details.retryAfterSeconds);
  reply.code(statusCode).send({ error: message, rule: details.rule });
}

export async function serveRest(node: NodeContext, options: RestServerOptions): Promise<RpcServer> {
  const { bind, settings } = options;
  let missingPage: MissingPage | undefined = undefined;
  const refusePath = (reply: FastifyReply, error: HttpError): void => {
    if (!missingPage?.(reply)) refuse(reply, error);
  };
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
    frameworkErrors: (error, _, reply) => refusePath(reply, asHttpError(error, node.logger)),
  });
  app.removeContentTypeParser('text/plain');
  app.setErrorHandler((error, _, reply) => refuse(reply, asHttpError(error, node.logger)));
  app.setNotFoundHandler((_, reply) =>
    refusePath(reply, new HttpError(404, 'No such route: see /api/v1/openapi.json.')),
  );

  await app.register(websocket, { options: { maxPayload: 1024 }, errorHandler: (_, socket) => socket.terminate() });
  app.addHook('onRequest', (request, _, done) => {
    const isMisplaced = request.ws && !request.routeOptions.url?.endsWith('/ws');
    done(isMisplaced ? new HttpError(400, 'Only /api/v1/ws takes an Upgrade header.') : undefined);
  });
  const load = new Load(settings.requestsPerMinute);
  await addGuards(app, settings, load, isLoopback(bind.host));
  missingPage = options.mount?.(app);
  const events = new LiveEvents(node);
  const parts = { ...publicMethods(options.handlers, settings.allowsSubmit, node.logger), load };
  app.register((scope, _, done) => {
    addApi(scope, { network: node.chain.params.network.name, settings, parts, events });
    done();
  });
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
