// Who may dial a node that is limited to listed peers.
import { lookup } from 'node:dns/promises';
import { isIP } from 'node:net';
import type { Network } from '../protocol/network.js';
import { type Endpoint, formatEndpoint, isLoopback } from '../support/endpoint.js';
import { UsageError } from '../support/errors.js';
import { canonicalHost } from '../support/ip-address.js';
import type { Logger } from '../support/logger.js';
import { isOnion } from '../support/proxy.js';
import { formatCount, plural, quoted } from '../support/text.js';
import type { AddedPeers } from './added-peers.js';
import { parsePeerAddress, PEER_ID, type PeerAddress } from './peer-address.js';

export const MAX_ALLOWED_PEERS = 1000;

export interface ListedPeersOptions {
  /** Each is an identity or an IP address. */
  allowed: readonly string[];
  /** Then no name is looked up, and loopback stands for every visitor of an onion service. */
  isProxied: boolean;
}

function parseAllowed(typed: string): string {
  const text = typed.trim();
  const ip = canonicalHost(text.replace(/^\[(.*)\]$/, '$1'));
  if (PEER_ID.test(text) || isIP(ip)) return ip;
  throw new UsageError(
    `--allow-peer takes an IP address, or a whole identity as the first line of that node's "coincync node peers" ` +
      `shows it, and not ${quoted(typed)}.`,
  );
}

export class ListedPeers {
  /** Connections refused since the start. */
  turnedAway = 0;
  /** Identities and IP addresses. */
  private readonly members: Set<string>;
  /** By address: where a name was when it was last dialled. */
  private readonly resolved = new Map<string, string[]>();

  constructor(private readonly options: ListedPeersOptions) {
    if (options.allowed.length > MAX_ALLOWED_PEERS)
      throw new UsageError(`--allow-peer takes at most ${formatCount(MAX_ALLOWED_PEERS)} peers.`);
    this.members = new Set(options.allowed.map(parseAllowed));
  }

  /** An address that names an identity admits that identity from anywhere, and nobody else from there. */
  async add(address: PeerAddress): Promise<void> {
    const { id, host } = address;
    if (id !== undefined || isIP(host)) return void this.members.add(id ?? host);
    if (this.options.isProxied) return;
    // The dial that follows reports a name that does not resolve.
    const found = await lookup(host, { all: true }).catch(() => undefined);
    const ips = found?.map((entry) => canonicalHost(entry.address));
    if (ips) this.resolved.set(formatEndpoint(address), ips);
  }

  /** `id` has been proved by the handshake. */
  admits({ id, ip }: { id: string; ip: string }): boolean {
    const isListed = this.members.has(id) || this.hasAddress(canonicalHost(ip));
    if (!isListed) this.turnedAway++;
    return isListed;
  }

  private hasAddress(ip: string): boolean {
    if (this.options.isProxied && isLoopback(ip)) return false;
    return this.members.has(ip) || [...this.resolved.values()].some((ips) => ips.includes(ip));
  }
}

interface Listing {
  network: Network;
  listed: ListedPeers;
  added: AddedPeers;
  addNodes: readonly PeerAddress[];
  allowPeers?: readonly string[] | undefined;
  ownId: string;
  /** The number of outbound places. */
  room: number;
  proxy?: Endpoint | undefined;
  logger: Logger;
}

/** Lets every peer of the network file in, dials as many as there are places for, and logs what the list comes to. */
export function listNetworkPeers(listing: Listing): void {
  const { network, listed, added, addNodes, allowPeers = [], ownId, room, proxy, logger } = listing;
  const others = (network.peers ?? []).map(parsePeerAddress).filter(({ id }) => id !== ownId);
  // The operator's own entry for an address may name an identity, which the file's must not widen.
  const ofFile = others.filter((address) => address.id !== undefined || !added.has(address));
  for (const address of ofFile) {
    void listed.add(address);
    if (added.size < room && (proxy || !isOnion(address.host))) added.add(address);
  }
  const ids = [...[...addNodes, ...ofFile].map(({ id }) => id ?? ''), ...allowPeers];
  const [count, unpinned] = [ids.length, ids.filter((id) => !PEER_ID.test(id.trim())).length];
  const advice = `, ${formatCount(unpinned)} by address alone. An identity is safer: end a multiaddr with /p2p/<identity>`;
  logger.info(`This node talks only to ${plural(count, 'listed peer')}${unpinned > 0 ? advice : ''}`, {
    event: 'p2p.listed_only',
    count,
    unpinned,
  });
}
