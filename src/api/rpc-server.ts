// The HTTP listener for a JSON-RPC service that is meant for its operator alone.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { fastify, type FastifyInstance } from 'fastify';
import { type Endpoint, formatEndpoint, isLoopback, listenError } from '../support/endpoint.js';
import type { CallContext } from './method.js';

const MAX_CONNECTIONS = 512;
const REQUEST_TIMEOUT_MS = 60_000;

export interface RpcServerOptions {
  bind: Endpoint;
  /** The flag that sets `bind`, for the message when it cannot be had. */
  bindFlag: string;
  /** When set, every request must carry it as a bearer token. */
  apiKey: string | undefined;
  /** A login of another kind, in place of `apiKey`. Unless it lets the request in, it gives `WWW-Authenticate`. */
  challengeFor?: ((request: IncomingMessage) => string | undefined) | undefined;
  /** The one path that is served. By default all are. */
  path?: string | undefined;
  /** Only behind a login: without one, the type is what keeps a web page's form out. */
  readsAnyType?: boolean | undefined;
  maxBodyBytes: number;
  dispatcher: { answer: (text: string, context: CallContext) => Promise<string | undefined> };
}

export interface RpcServer {
  url: string;
  port: number;
  close: () => Promise<void>;
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export function hasBearerToken(headers: IncomingHttpHeaders, token: string): boolean {
  const given = /^Bearer +(.+)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  return timingSafeEqual(digest(given), digest(token));
}

/** Browsers add `Origin` to a cross-site POST, and a page that rebinds its own name to us still sends that name. */
export function refusalOf(headers: IncomingHttpHeaders, apiKey: string | undefined): [number, string] | undefined {
  if (headers.origin !== undefined) return [403, 'Web pages may not call this service.'];
  if (apiKey !== undefined) {
    return hasBearerToken(headers, apiKey) ? undefined : [401, 'Send the key as "Authorization: Bearer <key>".'];
  }
  const host = (headers.host ?? '').toLowerCase().replace(/:\d+$/, '');
  return isLoopback(host.replace(/^\[(.*)\]$/, '$1')) ? undefined : [403, 'The Host header must name this machine.'];
}

export async function serveRpc(options: RpcServerOptions): Promise<RpcServer> {
  const { bind, apiKey, dispatcher, path } = options;
  const app = fastify({
    bodyLimit: options.maxBodyBytes,
    requestTimeout: REQUEST_TIMEOUT_MS,
    forceCloseConnections: true,
  });
  app.server.maxConnections = MAX_CONNECTIONS;
  app.removeAllContentTypeParsers();
  const type = options.readsAnyType ? '*' : 'application/json';
  app.addContentTypeParser(type, { parseAs: 'string' }, (_, body, done) => done(null, body));

  app.addHook('onRequest', (request, reply, done) => {
    const refusal = refusalOf(request.headers, apiKey);
    const challenge = refusal ? undefined : options.challengeFor?.(request.raw);
    if (challenge !== undefined) {
      const error = 'Log in by HTTP Digest, with any user name and the token as the password.';
      return void reply.code(401).header('www-authenticate', challenge).send({ error });
    }
    if (!refusal) return done();
    if (refusal[0] === 401) reply.header('www-authenticate', 'Bearer');
    reply.code(refusal[0]).send({ error: refusal[1] });
  });
  app.setNotFoundHandler(({ method }, reply) =>
    reply
      .code(method === 'POST' ? 404 : 405)
      .send({ error: `POST a JSON-RPC 2.0 request${path ? ` to ${path}` : ''}.` }),
  );
  app.setErrorHandler(({ statusCode = 500 }: { statusCode?: number }, _, reply) => {
    const causes: Record<number, string> = {
      413: `A request has at most ${options.maxBodyBytes} bytes.`,
      415: 'Send "Content-Type: application/json".',
    };
    return reply.code(statusCode).send({ error: causes[statusCode] ?? 'The request could not be read.' });
  });

  app.post<{ Body: string | undefined }>(path ?? '/*', async (request, reply) => {
    const hangUp = new AbortController();
    reply.raw.once('close', () => reply.raw.writableFinished || hangUp.abort());
    const answer = await dispatcher.answer(request.body ?? '', { signal: hangUp.signal });
    return answer === undefined ? reply.code(204).send() : reply.type('application/json').send(answer);
  });

  return listen(app, bind, options.bindFlag);
}

export async function listen(app: FastifyInstance, bind: Endpoint, bindFlag: string): Promise<RpcServer> {
  try {
    await app.listen(bind);
  } catch (error) {
    throw listenError(bind, bindFlag, error);
  }
  const { port } = app.server.address() as AddressInfo;
  return { url: `http://${formatEndpoint({ host: bind.host, port })}`, port, close: () => app.close() };
}
