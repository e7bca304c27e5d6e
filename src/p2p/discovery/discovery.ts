import type { Network } from '../../protocol/network.js';
import type { Clock } from '../../support/clock.js';
import type { Endpoint } from '../../support/endpoint.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import type { AddedPeers } from '../added-peers.js';
import type { BanList } from '../bans.js';
import type { Peer } from '../peer.js';
import type { PeerAddress } from '../peer-address.js';
import type { PeerSet } from '../peer-set.js';

/** What an operator may set. */
export interface DiscoverySettings {
  /** False looks for no peers. Added peers and inbound ones still connect. */
  discovery?: boolean | undefined;
  dnsSeeds?: readonly string[] | undefined;
}

export interface DiscoveryOptions extends DiscoverySettings {
  network: Network;
  directory: string;
  peers: PeerSet;
  added: AddedPeers;
  bans: BanList;
  dial: (address: PeerAddress) => Promise<Peer>;
  proxy?: Endpoint | undefined;
  onion: PeerAddress | undefined;
  clock: Clock;
  random: Random;
  logger: Logger;
}

export interface Discovery {
  counts: () => { tried: number; untried: number };
  close: () => Promise<void>;
}

export function startDiscovery({ peers }: DiscoveryOptions): Promise<Discovery> {
  peers.serve('getAddresses', () => []);
  return Promise.resolve({ counts: () => ({ tried: 0, untried: 0 }), close: () => Promise.resolve() });
}
