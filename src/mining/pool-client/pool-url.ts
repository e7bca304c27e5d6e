import { type Endpoint, formatEndpoint, tryParseEndpoint } from '../../support/endpoint.js';
import { UsageError } from '../../support/errors.js';
import { refuseMistypedOnion } from '../../support/onion.js';
import { quoted } from '../../support/text.js';

export interface PoolAddress extends Endpoint {
  isTls: boolean;
  /** The SHA-256 of the one certificate to trust, in lower-case hex. */
  fingerprint: string | undefined;
}

export const poolName = (pool: PoolAddress): string => `${formatEndpoint(pool)}${pool.isTls ? ' (TLS)' : ''}`;

const SCHEME = /^(?:stratum\+(tcp|ssl|tls)|(tls)):\/\//i;

function parseFingerprint(text: string): string {
  const hex = text.replace(/[\s:]/g, '').toLowerCase();
  if (/^[\da-f]{64}$/.test(hex)) return hex;
  throw new UsageError(`${quoted(text)} is not a SHA-256 fingerprint, which has 64 hex digits.`);
}

/** A fingerprint makes a bare `host:port` mean TLS. */
export function parsePoolUrl(url: string, fingerprint?: string): PoolAddress {
  if (url.includes('@')) throw new UsageError('A pool URL may not hold a password. Use --pool-password-file.');
  const scheme = SCHEME.exec(url.trim());
  const endpoint = tryParseEndpoint(url.trim().replace(SCHEME, '').replace(/\/$/, ''));
  if (!endpoint?.port) {
    throw new UsageError(
      `${quoted(url)} is not a pool's URL. Write host:port or stratum+tcp://host:port, ` +
        'or for TLS stratum+ssl://host:port or tls://host:port.',
    );
  }
  refuseMistypedOnion(endpoint.host);
  const isPlain = scheme ? scheme.at(1)?.toLowerCase() === 'tcp' : fingerprint === undefined;
  if (isPlain && fingerprint !== undefined) {
    throw new UsageError('--pool-fingerprint needs TLS, and stratum+tcp:// has none. Write stratum+ssl://.');
  }
  return {
    ...endpoint,
    isTls: !isPlain,
    fingerprint: fingerprint === undefined ? undefined : parseFingerprint(fingerprint),
  };
}
