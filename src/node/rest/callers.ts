// Who is calling, and whether they may.
import type { FastifyRequest } from 'fastify';
import { hasBearerToken } from '../../api/rpc-server.js';
import { isLoopback } from '../../support/endpoint.js';
import { sourceOf } from '../../support/ip-address.js';
import { HttpError } from './http-error.js';
import type { RestSettings } from './settings.js';

const peerOf = (request: FastifyRequest): string => request.socket.remoteAddress ?? '';

function hostnameOf({ headers }: FastifyRequest): string {
  return URL.parse(`http://${headers.host ?? ''}`)?.hostname.replace(/^\[(.*)\]$/, '$1') ?? '';
}

/** What the caller's limits are counted under; undefined for a program on this machine, which has none. */
export function limitedSource(request: FastifyRequest, settings: RestSettings): string | undefined {
  const peer = peerOf(request);
  if (isLoopback(peer) && !settings.isTrustedProxy(peer) && isLoopback(hostnameOf(request))) return undefined;
  return sourceOf(request.ip) ?? sourceOf(peer) ?? 'unknown';
}

function isPageAllowed({ headers, host }: FastifyRequest, origins: string[]): boolean {
  const { origin } = headers;
  if (origin !== undefined) return origins.includes(origin) || URL.parse(origin)?.host === host.toLowerCase();
  // Another site's <script> or <img> names no origin, yet could time the answer. A link that is followed cannot.
  return !/-site$/.test(String(headers['sec-fetch-site'])) || headers['sec-fetch-dest'] === 'document';
}

export function checkCaller(request: FastifyRequest, settings: RestSettings, isBoundToLoopback: boolean): void {
  const hostname = hostnameOf(request);
  // A page that rebinds its own name to this machine still sends that name. No onion name can be rebound.
  const isOurName = isLoopback(hostname) || hostname.endsWith('.onion');
  if (isBoundToLoopback && !isOurName && !settings.isTrustedProxy(peerOf(request))) {
    throw new HttpError(403, 'The Host header must name this machine. Declare a proxy with --trusted-proxy.');
  }
  if (!isPageAllowed(request, settings.origins)) {
    throw new HttpError(
      403,
      'Pages of that origin may not call this node. COINCYNC_CORS_ORIGINS lists those that may.',
    );
  }
}

export function checkKey({ headers }: FastifyRequest, { requiredKey }: RestSettings): void {
  if (requiredKey !== undefined && !hasBearerToken(headers, requiredKey)) {
    throw new HttpError(401, 'Send the key as "Authorization: Bearer <key>".');
  }
}
