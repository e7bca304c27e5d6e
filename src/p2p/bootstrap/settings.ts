// The COINCYNC_BOOTSTRAP_* variables. They narrow whom a node trusts, so a slip in one is an error and never a default.
import { isIP } from 'node:net';
import type { Network } from '../../protocol/network.js';
import { type Endpoint, formatEndpoint } from '../../support/endpoint.js';
import { CoinCyncError, UsageError } from '../../support/errors.js';
import { onionFault } from '../../support/onion.js';
import { isOnion } from '../../support/proxy.js';
import { formatCount, quoted } from '../../support/text.js';
import { type PeerAddress, tryParsePeerAddress } from '../peer-address.js';
import { KEY_BYTES, tryParseHex } from './keys.js';
import {
  defaultSignaturePath,
  MAX_MANIFEST_PEERS,
  readVerifiedManifest,
  type SignedManifest,
  type Warn,
} from './manifest.js';

export interface BootstrapSettings {
  manifest?: SignedManifest | undefined;
  /** Dial the manifest's peers, and added ones, alone. */
  manifestOnly?: boolean | undefined;
  disableDns?: boolean | undefined;
  /** Dial these, and added peers, alone. */
  allowlist?: readonly Endpoint[] | undefined;
}

const PREFIX = 'COINCYNC_BOOTSTRAP_';
const NAMES = [
  'SIGNED_MANIFEST',
  'SIGNED_MANIFEST_SIG',
  'SIGNING_PUBKEY',
  'MANIFEST_ONLY',
  'DISABLE_DNS',
  'SEED_ALLOWLIST',
] as const;
export const BOOTSTRAP_VARIABLES: string[] = NAMES.map((name) => PREFIX + name);
type Name = (typeof NAMES)[number];
type Environment = Record<string, string | undefined>;

function readVariables(environment: Environment): Partial<Record<Name, string>> {
  const values: Partial<Record<Name, string>> = {};
  for (const [variable, value] of Object.entries(environment)) {
    if (value === undefined || !variable.toUpperCase().startsWith(PREFIX)) continue;
    const name = NAMES.find((known) => PREFIX + known === variable);
    if (!name) throw new UsageError(`${quoted(variable)} is no setting. After ${PREFIX} come ${NAMES.join(', ')}.`);
    if (value.trim() === '') throw new UsageError(`${variable} is empty. Give it a value, or unset it.`);
    values[name] = value.trim();
  }
  return values;
}

function parseSwitch(name: Name, value = '0'): boolean {
  if (/^(1|true|yes|on)$/i.test(value)) return true;
  if (/^(0|false|no|off)$/i.test(value)) return false;
  throw new UsageError(`${PREFIX}${name} must be 1 or 0, not ${quoted(value)}.`);
}

function parseAllowlist(value: string): Endpoint[] {
  const entries = value.split(/[,\s]+/).filter(Boolean);
  if (entries.length === 0 || entries.length > MAX_MANIFEST_PEERS) {
    throw new UsageError(`${PREFIX}SEED_ALLOWLIST takes from 1 to ${formatCount(MAX_MANIFEST_PEERS)} addresses.`);
  }
  return entries.map((typed, index) => {
    const address = tryParsePeerAddress(typed);
    // A mistyped IP address would pass for a name.
    if (address && (isIP(address.host) || isOnion(address.host) || /(^|\.)[a-z][^.]*\.?$/.test(address.host)))
      return address;
    const fault = onionFault(typed);
    const expected = fault ? `an onion address: ${fault}` : 'ip:port or name:port';
    throw new UsageError(`Entry ${index + 1} of ${PREFIX}SEED_ALLOWLIST is not ${expected}.`);
  });
}

export function parseBootstrapSettings(
  environment: Environment,
  resolvePath: (path: string) => string,
  { bootstrapKey = '' }: Pick<Network, 'bootstrapKey'> = {},
): BootstrapSettings {
  const values = readVariables(environment);
  const { SIGNED_MANIFEST: path, SIGNED_MANIFEST_SIG: signature, SIGNING_PUBKEY: key, SEED_ALLOWLIST: list } = values;
  const settings = {
    manifestOnly: parseSwitch('MANIFEST_ONLY', values.MANIFEST_ONLY),
    disableDns: parseSwitch('DISABLE_DNS', values.DISABLE_DNS),
    allowlist: list === undefined ? undefined : parseAllowlist(list),
  };
  if (path === undefined) {
    const needy = settings.manifestOnly ? 'MANIFEST_ONLY' : key ? 'SIGNING_PUBKEY' : signature && 'SIGNED_MANIFEST_SIG';
    if (needy) throw new UsageError(`${PREFIX}${needy} needs ${PREFIX}SIGNED_MANIFEST, the manifest's path.`);
    return settings;
  }
  const publicKey = tryParseHex(key ?? bootstrapKey, KEY_BYTES);
  if (!publicKey) throw new UsageError(`${PREFIX}SIGNING_PUBKEY must be the 64 hex digits in the public key's file.`);
  const signaturePath = resolvePath(signature ?? defaultSignaturePath(path));
  return { ...settings, manifest: { path: resolvePath(path), signaturePath, publicKey } };
}

export function allowlistFilter({ allowlist }: BootstrapSettings): (address: Endpoint) => boolean {
  const allowed = allowlist && new Set(allowlist.map(formatEndpoint));
  return (address) => allowed?.has(formatEndpoint(address)) ?? true;
}

/** The manifest's peers that the allowlist lets through: at least one, or it throws. */
export async function loadManifestPeers(settings: BootstrapSettings, warn?: Warn): Promise<PeerAddress[]> {
  if (!settings.manifest) {
    throw new CoinCyncError(`No manifest is set. Set ${PREFIX}SIGNED_MANIFEST and ${PREFIX}SIGNING_PUBKEY.`);
  }
  const listed = await readVerifiedManifest(settings.manifest, warn);
  if (listed.length === 0) throw new CoinCyncError("The manifest's peers are all mistyped onion addresses.");
  const peers = listed.filter(allowlistFilter(settings));
  if (peers.length === 0) throw new CoinCyncError(`${PREFIX}SEED_ALLOWLIST allows none of the manifest's peers.`);
  return peers;
}
