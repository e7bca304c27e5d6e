// What the operator chose, by flags and variables, and the guard on a public bind.
import { join, resolve } from 'node:path';
import { signalBitsFor } from '../../protocol/cips.js';
import { type Endpoint, isLoopback } from '../../support/endpoint.js';
import { UsageError } from '../../support/errors.js';
import { quoted } from '../../support/text.js';

export const STRATUM_DEFAULTS = {
  port: 3333,
  difficulty: 5000,
  minDifficulty: 500,
  shareSeconds: 15,
  threads: 1,
  maxConnections: 4096,
  maxPerAddress: 64,
} as const;

export interface StratumFlags {
  bind?: Endpoint | undefined;
  difficulty?: number | undefined;
  'min-difficulty'?: number | undefined;
  'share-seconds'?: number | undefined;
  threads?: number | undefined;
  'max-connections'?: number | undefined;
  'max-per-address'?: number | undefined;
  signal?: readonly string[] | undefined;
}

export interface TlsFiles {
  certPath: string;
  keyPath: string;
  /** Whether the pair is ours to make. */
  isSelfSigned: boolean;
}

export interface StratumSettings {
  bind: Endpoint;
  isPublicAcknowledged: boolean;
  isProxyAcknowledged: boolean;
  password: string | undefined;
  tls: TlsFiles | undefined;
  banlistPath: string;
  startDifficulty: bigint;
  minDifficulty: bigint;
  shareSeconds: number;
  threads: number;
  maxConnections: number;
  maxPerAddress: number;
  signalBits?: number;
}

type Env = NodeJS.ProcessEnv;
type ResolvePath = (path: string) => string;

const textOf = (env: Env, name: string): string | undefined => env[name]?.trim() || undefined;

function isOn(env: Env, name: string): boolean {
  const text = textOf(env, name) ?? '0';
  if (/^(1|true|yes|on)$/i.test(text)) return true;
  if (/^(0|false|no|off)$/i.test(text)) return false;
  throw new UsageError(`${name} is ${quoted(text)}. Set it to 1 or 0.`);
}

export function banlistPath(env: Env, resolvePath: ResolvePath = resolve): string {
  return resolvePath(textOf(env, 'COINCYNC_STRATUM_BANLIST_PATH') ?? 'stratum_bans.json');
}

function readTlsFiles(env: Env, resolvePath: ResolvePath): TlsFiles | undefined {
  const cert = textOf(env, 'COINCYNC_STRATUM_TLS_CERT_PATH');
  const key = textOf(env, 'COINCYNC_STRATUM_TLS_KEY_PATH');
  if (!isOn(env, 'COINCYNC_STRATUM_TLS_ENABLED')) return undefined;
  if (cert && key) return { certPath: resolvePath(cert), keyPath: resolvePath(key), isSelfSigned: false };
  if (cert ?? key) {
    throw new UsageError(
      'Set both COINCYNC_STRATUM_TLS_CERT_PATH and COINCYNC_STRATUM_TLS_KEY_PATH, or neither for a self-signed pair.',
    );
  }
  const directory = resolvePath(textOf(env, 'COINCYNC_STRATUM_TLS_DATA_DIR') ?? '.coincync/stratum-tls');
  return { certPath: join(directory, 'cert.pem'), keyPath: join(directory, 'key.pem'), isSelfSigned: true };
}

/** Refuses a bind beyond loopback that lacks acknowledgement, password or TLS. */
export function checkExposure(settings: StratumSettings, prefix = 'COINCYNC_STRATUM'): void {
  if (isLoopback(settings.bind.host)) return;
  const missing = [
    !settings.isPublicAcknowledged && `${prefix}_PUBLIC_BIND_ACK=1`,
    settings.password === undefined && 'COINCYNC_STRATUM_PASSWORD',
    !settings.tls &&
      !settings.isProxyAcknowledged &&
      `COINCYNC_STRATUM_TLS_ENABLED=1 (or ${prefix}_TLS_PROXY_ACK=1 behind a proxy that ends TLS)`,
  ].filter(Boolean);
  if (missing.length === 0) return;
  throw new UsageError(
    'Stratum may face other machines only with an acknowledgement, a password and TLS. ' +
      `Set ${missing.join(' and ')}, or bind to 127.0.0.1.`,
  );
}

/** A pool has acknowledgements of its own, and goes public by `--bind` alone. */
export function readStratumSettings(
  env: Env,
  flags: StratumFlags,
  kind: 'stratum' | 'pool',
  resolvePath: ResolvePath = resolve,
): StratumSettings {
  const prefix = `COINCYNC_${kind.toUpperCase()}`;
  const isPublic = kind === 'stratum' && isOn(env, 'COINCYNC_STRATUM_PUBLIC_BIND');
  const least = flags['min-difficulty'] ?? Math.min(STRATUM_DEFAULTS.minDifficulty, flags.difficulty ?? Infinity);
  const start = flags.difficulty ?? Math.max(STRATUM_DEFAULTS.difficulty, least);
  if (start < least) throw new UsageError(`--difficulty ${start} is below --min-difficulty ${least}.`);
  const settings = {
    bind: flags.bind ?? { host: isPublic ? '0.0.0.0' : '127.0.0.1', port: STRATUM_DEFAULTS.port },
    isPublicAcknowledged: isOn(env, `${prefix}_PUBLIC_BIND_ACK`),
    isProxyAcknowledged: isOn(env, `${prefix}_TLS_PROXY_ACK`),
    password: textOf(env, 'COINCYNC_STRATUM_PASSWORD'),
    tls: readTlsFiles(env, resolvePath),
    banlistPath: banlistPath(env, resolvePath),
    startDifficulty: BigInt(start),
    minDifficulty: BigInt(least),
    shareSeconds: flags['share-seconds'] ?? STRATUM_DEFAULTS.shareSeconds,
    threads: flags.threads ?? STRATUM_DEFAULTS.threads,
    maxConnections: flags['max-connections'] ?? STRATUM_DEFAULTS.maxConnections,
    maxPerAddress: flags['max-per-address'] ?? STRATUM_DEFAULTS.maxPerAddress,
    signalBits: signalBitsFor(flags.signal ?? []),
  };
  checkExposure(settings, prefix);
  return settings;
}
