// The HTTP server of a small page that faces the public: its limits, and the headers that keep it to itself.
import { createHash } from 'node:crypto';
import rateLimit from '@fastify/rate-limit';
import { fastify, type FastifyInstance, type FastifyRequest } from 'fastify';
import { messageOf, UsageError } from '../support/errors.js';
import { sourceOf } from '../support/ip-address.js';
import { RequestCounts } from '../support/request-counts.js';

const MAX_CONNECTIONS = 1024;

export interface PublicAppOptions {
  policy: string;
  maxBodyBytes: number;
  /** From one source. */
  requestsAMinute: number;
  /** Requests of each kind are counted apart. */
  kindOf?: (request: FastifyRequest) => string;
  trustedProxies: readonly string[];
}

/** Whatever a proxy forwards that is no IP address counts as one source. */
export const sourceOfRequest = ({ ip }: FastifyRequest): string => (ip && sourceOf(ip)) || 'unknown';

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** A content security policy that allows this script, this style, and requests to the page's own server. */
export const policyFor = (script: string, style: string): string =>
  `default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}; connect-src 'self'; ` +
  "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

function createServer({ maxBodyBytes, trustedProxies }: PublicAppOptions): FastifyInstance {
  try {
    return fastify({
      bodyLimit: maxBodyBytes,
      requestTimeout: 10_000,
      forceCloseConnections: true,
      trustProxy: trustedProxies.length > 0 && [...trustedProxies],
    });
  } catch (error) {
    throw new UsageError(`--trusted-proxy takes an IP address or a range: ${messageOf(error)}.`);
  }
}

export async function createPublicApp(options: PublicAppOptions): Promise<FastifyInstance> {
  const app = createServer(options);
  const headers = {
    'content-security-policy': options.policy,
    'x-content-type-options': 'nosniff',
    'referrer-policy': 'no-referrer',
    'cache-control': 'no-store',
  };
  app.server.maxConnections = MAX_CONNECTIONS;
  // Another site's page may send plain text unasked, but not JSON.
  app.removeContentTypeParser('text/plain');
  app.addHook('onRequest', async (_request, reply) => void reply.headers(headers));
  await app.register(rateLimit, {
    store: RequestCounts,
    max: options.requestsAMinute,
    timeWindow: 60_000,
    keyGenerator: (request) => `${options.kindOf?.(request) ?? 'any'} ${sourceOfRequest(request)}`,
  });
  return app;
}
