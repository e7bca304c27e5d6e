// Puts JSON-RPC, the route table and the WebSocket at their paths.
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { NETWORK_NAMES } from '../../protocol/network.js';
import { parseJson, stringifyJson } from '../../support/json.js';
import { limitedSource } from './callers.js';
import { HttpError } from './http-error.js';
import { checkSize, MAX_BODY_BYTES, MAX_SUBMISSION_BYTES, Uploads } from './large-requests.js';
import type { LiveEvents } from './live-events.js';
import { API_PREFIX, openApiDocument } from './openapi.js';
import { type PublicCallParts, PublicCalls, SUBMIT } from './public-calls.js';
import { type Call, readInput } from './route.js';
import { routes } from './routes.js';
import type { RestSettings } from './settings.js';

export interface ApiOptions {
  network: string;
  settings: RestSettings;
  parts: PublicCallParts;
  events: LiveEvents;
}

function readBody(text = ''): unknown {
  try {
    return parseJson(text);
  } catch {
    throw new HttpError(400, 'The request is not valid JSON.');
  }
}

/** `app` is a scope of its own, since bodies stay text here to keep large integers exact. */
export function addApi(app: FastifyInstance, { network, settings, parts, events }: ApiOptions): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'string' }, (_, body, done) => done(null, body));
  const bodyLimit = settings.allowsSubmit ? MAX_SUBMISSION_BYTES : MAX_BODY_BYTES;
  const uploads = new Uploads();
  app.addHook('onRequest', (request, _, done) => {
    if (settings.allowsSubmit) uploads.admit(request, limitedSource(request, settings));
    done();
  });
  const callsFor = (request: FastifyRequest<{ Body: string | undefined }>, reply: FastifyReply): PublicCalls => {
    checkSize(request.body ?? '');
    const hangUp = new AbortController();
    reply.raw.once('close', () => reply.raw.writableFinished || hangUp.abort());
    return new PublicCalls(parts, limitedSource(request, settings), hangUp.signal);
  };

  for (const path of ['/', '/rpc', `/rpc/${network}`, `/api/${network}`]) {
    app.post<{ Body: string | undefined }>(path, { bodyLimit }, async (request, reply) => {
      const answer = await callsFor(request, reply).answer(request.body ?? '');
      return answer === undefined ? reply.code(204).send() : reply.type('application/json').send(answer);
    });
  }
  for (const other of NETWORK_NAMES.filter((name) => name !== network)) {
    for (const path of [`/rpc/${other}`, `/api/${other}`, `/v1/${other}/*`]) {
      app.all(path, () => Promise.reject(new HttpError(404, `This node is on ${network}, not ${other}.`)));
    }
  }

  const openApi = JSON.stringify(openApiDocument(routes, settings.requiredKey !== undefined));
  for (const prefix of [API_PREFIX, '/v1', `/v1/${network}`]) {
    for (const route of routes) {
      app.route<{ Body: string | undefined; Querystring: Record<string, unknown>; Params: Record<string, string> }>({
        method: route.method,
        bodyLimit,
        url: prefix + route.path.replace(/\{(\w+)\}/g, ':$1'),
        handler: async (request, reply) => {
          const calls = callsFor(request, reply);
          if (route.method === 'POST') calls.checkAllowed(SUBMIT);
          const given = route.method === 'POST' ? readBody(request.body) : { ...request.query, ...request.params };
          const answer = await route.answer(calls.call.bind(calls) as Call, readInput(route, given));
          return reply.type('application/json').send(stringifyJson(answer));
        },
      });
    }
    app.get(`${prefix}/openapi.json`, (_, reply) => reply.type('application/json').send(openApi));
    app.route<{ Querystring: { heartbeat?: string } }>({
      method: 'GET',
      url: `${prefix}/ws`,
      preHandler: (request, _, done) => done(events.refusalFor(limitedSource(request, settings))),
      handler: () => Promise.reject(new HttpError(426, 'This is a WebSocket.')),
      wsHandler: (socket, request) =>
        events.add(socket, limitedSource(request, settings), request.query.heartbeat === '1'),
    });
  }
}
