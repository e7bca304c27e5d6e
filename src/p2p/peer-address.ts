// Where a peer is: how that is typed, and what kind of place it is.
import { BlockList, isIP } from 'node:net';
import { type Endpoint, isLoopback, tryParseEndpoint } from '../support/endpoint.js';
import { UsageError } from '../support/errors.js';
import { onionFault, refuseMistypedOnion } from '../support/onion.js';
import { isOnion } from '../support/proxy.js';
import { canonicalHost, ipv6Prefix } from '../support/ip-address.js';
import { quoted } from '../support/text.js';

export interface PeerAddress extends Endpoint {
  /** When given, whoever answers must prove this identity. */
  id?: string | undefined;
}

export const PEER_ID = /^12D3KooW[1-9A-HJ-NP-Za-km-z]{44}$/;
const ONION_V3 = /^[a-z2-7]{56}\.onion$/;
const MULTIADDR = /^\/(?:(?:ip4|ip6|dns[46]?)\/([^/]+)\/tcp\/|onion3\/(\w+):)(\d+)(?:\/p2p\/(\w+))?\/?$/;

/** `host:port`, or a multiaddr. */
export function tryParsePeerAddress(typed: string): PeerAddress | undefined {
  const [, host, onion, port, id] = (MULTIADDR.exec(typed.trim()) ?? []) as (string | undefined)[];
  const name = host ?? `${onion}.onion`;
  const endpoint = tryParseEndpoint(port ? `${name.includes(':') ? `[${name}]` : name}:${port}` : typed);
  if (!endpoint?.port || (id !== undefined && !PEER_ID.test(id))) return undefined;
  if (isOnion(endpoint.host) && (!ONION_V3.test(endpoint.host) || onionFault(endpoint.host))) return undefined;
  return { host: canonicalHost(endpoint.host), port: endpoint.port, ...(id && { id }) };
}

export function parsePeerAddress(typed: string): PeerAddress {
  const address = tryParsePeerAddress(typed);
  if (address) return address;
  refuseMistypedOnion(typed);
  throw new UsageError(
    `${quoted(typed)} is not a peer's address. Give host:port, or a multiaddr such as /dns/example.org/tcp/28080.`,
  );
}

function blockListOf(subnets: string): BlockList {
  const blocks = new BlockList();
  for (const [start, bits] of subnets.split(' ').map((subnet) => subnet.split('/'))) {
    blocks.addSubnet(start, Number(bits), isIP(start) === 6 ? 'ipv6' : 'ipv4');
  }
  return blocks;
}

const PRIVATE = blockListOf('10.0.0.0/8 100.64.0.0/10 172.16.0.0/12 192.168.0.0/16 fc00::/7');
const UNUSABLE = blockListOf('0.0.0.0/8 169.254.0.0/16 224.0.0.0/3 ::/96 fe80::/10 ff00::/8');

export type HostKind = 'public' | 'private' | 'loopback' | 'unusable' | 'onion' | 'name';

export function hostKind(host: string): HostKind {
  if (isLoopback(host)) return 'loopback';
  if (isIP(host) === 0) return isOnion(host) ? 'onion' : 'name';
  const family = isIP(host) === 6 ? 'ipv6' : 'ipv4';
  return UNUSABLE.check(host, family) ? 'unusable' : PRIVATE.check(host, family) ? 'private' : 'public';
}

/** What one party can cheaply hold all of: an IPv4 /16, an IPv6 /32, or the onion addresses of one first letter. */
export function subnetOf(host: string): string {
  if (isIP(host) === 4) return host.split('.', 2).join('.');
  if (isIP(host) === 6) return ipv6Prefix(host, 2);
  return isOnion(host) ? `onion ${host[0]}` : host;
}
