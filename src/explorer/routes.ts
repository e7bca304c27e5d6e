// Serves the explorer's files. Its pages read the chain through `POST /rpc`, like any other client.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { FastifyInstance, FastifyReply, RouteHandlerMethod } from 'fastify';
import type { Network } from '../protocol/network.js';
import { UsageError } from '../support/errors.js';
import { refuseMistypedOnion } from '../support/onion.js';
import { PACKAGE_ROOT } from '../support/package-files.js';
import { isOnion } from '../support/proxy.js';
import { quoted } from '../support/text.js';
import { forwardFaucet } from './faucet-proxy.js';
import { CONFIG_PATH, PAGE_PATHS, type SiteConfig } from './site.js';

export interface ExplorerOptions {
  /** Origins of other REST listeners, which pages read when this one fails. */
  mirrors?: string[] | undefined;
  /** A function serves a faucet that starts after the node. */
  faucetUrl?: string | (() => string | undefined) | undefined;
  network?: string | undefined;
}

const MAX_MIRRORS = 8;
/** Whoever asks under these expects no page. */
const API_PATH = /^\/(api|v1|rpc|explorer|faucet\/api)([/?]|$)/;
const ASSETS = { 'app.js': 'text/javascript', 'style.css': 'text/css', 'icon.svg': 'image/svg+xml' };

/** The pattern also keeps whatever could change the meaning of a CSP out of it. */
function originOf(typed: string, what: string): string {
  const url = URL.canParse(typed.trim()) ? new URL(typed.trim()) : undefined;
  refuseMistypedOnion(url?.hostname ?? '');
  if (url && /^https?:\/\/([a-z\d.-]+|\[[a-f\d:]+\])(:\d+)?\/$/.test(url.href)) return url.origin;
  throw new UsageError(`${quoted(typed)} is not the address of ${what}: write http(s)://host[:port], with no path.`);
}

function faucetOrigin(typed: string): string {
  const origin = originOf(typed, 'a faucet');
  // To look the name up would tell the resolver of it.
  if (!isOnion(new URL(origin).hostname)) return origin;
  throw new UsageError('The explorer reaches its faucet without a proxy, so give its local address, not an onion one.');
}

function mirrorOrigins(typed: string[]): string[] {
  const origins = [...new Set(typed.map((mirror) => originOf(mirror, 'a mirror')))];
  if (origins.length > MAX_MIRRORS) throw new UsageError(`The explorer takes at most ${MAX_MIRRORS} mirrors.`);
  if (origins.some((origin) => origin.includes('['))) {
    throw new UsageError("A browser's security policy cannot name an IPv6 address. Give the mirror's host name.");
  }
  return origins;
}

function securityHeaders(mirrors: string[]): Record<string, string> {
  return {
    'content-security-policy': [
      "default-src 'none'",
      "script-src 'self'",
      "style-src 'self'",
      "img-src 'self'",
      ["connect-src 'self'", ...mirrors].join(' '),
      "form-action 'self'",
      "base-uri 'none'",
      "frame-ancestors 'none'",
      "require-trusted-types-for 'script'",
    ].join('; '),
    'referrer-policy': 'no-referrer',
    'x-content-type-options': 'nosniff',
    'cross-origin-opener-policy': 'same-origin',
    'cache-control': 'no-cache',
  };
}

const builtFile = (name: string): Buffer => readFileSync(join(PACKAGE_ROOT, 'dist', 'explorer', name));

/** Gives the function that answers a browser at a path that names nothing, and says whether it did. */
export function registerExplorer(
  app: FastifyInstance,
  options: ExplorerOptions,
  network?: Network,
): (reply: FastifyReply) => boolean {
  const mirrors = mirrorOrigins(options.mirrors ?? []);
  const headers = securityHeaders(mirrors);
  const given = typeof options.faucetUrl === 'string' ? faucetOrigin(options.faucetUrl) : options.faucetUrl;
  const faucetUrl = (): string | undefined => (typeof given === 'function' ? given() : given);

  const file = (name: string, type: string): RouteHandlerMethod => {
    const body = builtFile(name);
    const etag = `"${createHash('sha256').update(body).digest('base64url')}"`;
    return (request, reply): FastifyReply => {
      reply.headers({ ...headers, etag });
      if (request.headers['if-none-match'] === etag) return reply.code(304).send();
      return reply.type(`${type}; charset=utf-8`).send(body);
    };
  };

  const page = file('index.html', 'text/html');
  for (const path of PAGE_PATHS) app.get(path, page);
  for (const [name, type] of Object.entries(ASSETS)) app.get(`/explorer/${name}`, file(name, type));
  app.get(CONFIG_PATH, (_, reply) => {
    const config: SiteConfig = {
      network: options.network ?? network?.name ?? null,
      genesis: network && { hash: network.checkpoints[0], message: network.genesisMessage },
      addressPrefix: network?.addressPrefix,
      mirrors,
      faucet: faucetUrl() !== undefined,
    };
    return reply.headers(headers).send(config);
  });
  if (given !== undefined) forwardFaucet(app, faucetUrl);

  const document = builtFile('index.html');
  return (reply) => {
    const { method, url, headers: asked } = reply.request;
    reply.header('vary', 'Origin, Accept');
    if (!['GET', 'HEAD'].includes(method) || API_PATH.test(url) || !asked.accept?.includes('text/html')) return false;
    reply.code(404).headers(headers).type('text/html; charset=utf-8').send(document);
    return true;
  };
}
