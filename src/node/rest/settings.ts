import { BlockList, isIP } from 'node:net';
import { UsageError } from '../../support/errors.js';
import { refuseMistypedOnion } from '../../support/onion.js';
import { quoted } from '../../support/text.js';

export const DEFAULT_REQUESTS_PER_MINUTE = 60;
const DEFAULT_ORIGINS = ['https://explorer.coincync.network', 'http://localhost:3000', 'http://127.0.0.1:3000'];

export interface RestOptions {
  /** Requests a minute from one source: 60 unless given. */
  restRateLimit?: number | undefined;
  restAllowSubmit?: boolean | undefined;
  /** Every request must carry `rpcApiKey`. */
  restRequireKey?: boolean | undefined;
  /** Addresses or subnets whose `X-Forwarded-For` is believed. */
  trustedProxies?: string[] | undefined;
  /** Origins whose pages may call, besides the listener's own and the default ones. */
  corsOrigins?: string[] | undefined;
}

export interface RestSettings {
  requestsPerMinute: number;
  allowsSubmit: boolean;
  requiredKey: string | undefined;
  isTrustedProxy: (address: string) => boolean;
  origins: string[];
}

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');

function parseProxies(typed: string[]): BlockList {
  const proxies = new BlockList();
  for (const text of typed) {
    const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text.trim()) ?? [];
    const bits = isIP(address) === 6 ? 128 : 32;
    if (!isIP(address) || Number(prefix) > bits) {
      throw new UsageError(`--trusted-proxy ${quoted(text)} is not an IP address or a subnet such as 10.0.0.0/24.`);
    }
    proxies.addSubnet(address, Number(prefix ?? bits), familyOf(address));
  }
  return proxies;
}

function parseOrigin(text: string): string {
  const url = URL.parse(text);
  refuseMistypedOnion(url?.hostname ?? '');
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/` && !text.includes('*')) return url.origin;
  throw new UsageError(`COINCYNC_CORS_ORIGINS: ${quoted(text)} is not an origin such as https://example.org.`);
}

/** Throws `UsageError` for options that cannot work. */
export function restSettings(options: RestOptions, apiKey: string | undefined): RestSettings {
  const { restRateLimit = DEFAULT_REQUESTS_PER_MINUTE, trustedProxies = [], corsOrigins = [] } = options;
  if (!Number.isSafeInteger(restRateLimit) || restRateLimit < 1) {
    throw new UsageError('--rest-rate-limit is a whole number of requests a minute, at least 1.');
  }
  if (options.restRequireKey && apiKey === undefined) {
    throw new UsageError('--rest-require-key needs a key. Set COINCYNC_RPC_API_KEY.');
  }
  const proxies = parseProxies(trustedProxies);
  return {
    requestsPerMinute: restRateLimit,
    allowsSubmit: options.restAllowSubmit ?? false,
    requiredKey: options.restRequireKey ? apiKey : undefined,
    isTrustedProxy: (address) => isIP(address) !== 0 && proxies.check(address, familyOf(address)),
    origins: [...DEFAULT_ORIGINS, ...corsOrigins.map(parseOrigin)],
  };
}
