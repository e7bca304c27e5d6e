// Finding peers: puts the address book, peer exchange, seeds and the dialler together.
import { setMaxListeners } from 'node:events';
import type { Network } from '../../protocol/network.js';
import { type Clock, steadied } from '../../support/clock.js';
import type { Endpoint } from '../../support/endpoint.js';
import { CoinCyncError, messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import { plural } from '../../support/text.js';
import type { AddedPeers } from '../added-peers.js';
import type { BanList } from '../bans.js';
import { allowlistFilter, type BootstrapSettings, loadManifestPeers } from '../bootstrap/settings.js';
import type { Peer } from '../peer.js';
import { parsePeerAddress, type PeerAddress } from '../peer-address.js';
import type { PeerSet } from '../peer-set.js';
import { MAX_OUTBOUND } from '../slots.js';
import { type Entry, isLocal, type Place, placeOf } from './address-book.js';
import { openAddressBook } from './book-file.js';
import { Dialler } from './dialler.js';
import { keepSeeding, parseSeeds, type Resolver } from './dns-seeds.js';
import { Exchange } from './exchange.js';

const HOW_TO_GET_PEERS =
  'This node knows no peers, and there are no built-in seeds. Name one with --addnode host:port, or give ' +
  '--dns-seed NAME or a signed manifest (see "coincync bootstrap --help"). Other nodes can still connect to it';
const LOOKS_FOR_NONE = 'This node looks for no peers. Name one with --addnode host:port';

/** What an operator may set. */
export interface DiscoverySettings {
  /** False looks for no peers. Added peers and inbound ones still connect. */
  discovery?: boolean | undefined;
  /** Each is `name` or `name:port`. */
  dnsSeeds?: readonly string[] | undefined;
  /** For DNS seeds: the system's unless given. */
  resolver?: Resolver | undefined;
  bootstrap?: BootstrapSettings | undefined;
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
  maxOutbound?: number | undefined;
  clock: Clock;
  random: Random;
  logger: Logger;
}

export interface Discovery {
  counts: () => { tried: number; untried: number };
  /** It has seeds, a manifest or addresses to find peers by, whether or not they work. */
  hasLeads: () => boolean;
  close: () => Promise<void>;
}

/** A bad manifest gives no peers. That stops a node that may use no others. */
async function manifestPlaces({ bootstrap = {}, proxy, logger }: DiscoveryOptions): Promise<Place[]> {
  if (!bootstrap.manifest && !bootstrap.manifestOnly) return [];
  try {
    const places = (
      await loadManifestPeers(bootstrap, (message) => logger.warn(message, { event: 'manifest.peer_skipped' }))
    )
      .map(placeOf)
      .filter(({ kind }) => proxy ?? kind !== 'onion');
    if (places.length === 0) throw new CoinCyncError("The manifest's peers are all onion ones, which need --proxy.");
    logger.info(`Loaded ${plural(places.length, 'signed manifest peer')}`, {
      event: 'manifest.loaded',
      count: places.length,
    });
    return places;
  } catch (error) {
    if (bootstrap.manifestOnly) throw error;
    logger.warn(`Loaded 0 signed manifest peers. ${messageOf(error)}`, { event: 'manifest.refused' });
    return [];
  }
}

function stayIdle({ peers, added, logger }: DiscoveryOptions): Discovery {
  peers.serve('getAddresses', () => []);
  if (added.size === 0) logger.info(LOOKS_FOR_NONE, { event: 'discovery.off' });
  return { counts: () => ({ tried: 0, untried: 0 }), hasLeads: () => false, close: () => Promise.resolve() };
}

export async function startDiscovery(options: DiscoveryOptions): Promise<Discovery> {
  const { network, peers, added, proxy, logger, bootstrap = {} } = options;
  const namedSeeds = parseSeeds(options.dnsSeeds ?? [], network, proxy !== undefined);
  if (options.discovery === false) return stayIdle(options);
  const seeds = bootstrap.manifestOnly || bootstrap.disableDns ? [] : namedSeeds;
  if (seeds.length < namedSeeds.length)
    logger.info('DNS seeds are skipped, as COINCYNC_BOOTSTRAP_* asks', { event: 'dns_seed.skipped' });
  const manifest = await manifestPlaces(options);
  const clock = steadied(options.clock);
  const { book, close: closeBook } = await openAddressBook({ ...options, clock });
  const stopper = new AbortController();
  setMaxListeners(0, stopper.signal);
  const parts = { ...options, clock, book, signal: stopper.signal };

  const isAllowed = allowlistFilter(bootstrap);
  const isInReach = ({ kind, address }: Place): boolean =>
    (proxy ? !isLocal(kind) : kind !== 'onion') && isAllowed(address);
  const ofNetworkFile = (bootstrap.manifestOnly ? [] : (network.peers ?? [])).map((typed) =>
    placeOf(parsePeerAddress(typed)),
  );
  const listed = [
    ...manifest,
    ...ofNetworkFile.filter((place) => isInReach(place) && !manifest.some(({ key }) => key === place.key)),
  ];
  const listedKeys = new Set(listed.map(({ key }) => key));
  // A list may pin an identity, which the book's copy of its address would not.
  const mayDial = (place: Place): boolean => isInReach(place) && !listedKeys.has(place.key);
  const known = (): Entry[] => (bootstrap.manifestOnly ? [] : book.all.filter(mayDial));
  const isAlone = (): boolean => !peers.all.some(({ isOutbound }) => isOutbound);
  const needsSeeds = (isFirst: boolean): boolean => known().length < MAX_OUTBOUND || (!isFirst && isAlone());
  // The proxy resolves a seed's name, and whoever answers there is asked for addresses like any outbound peer.
  const seedsToDial = proxy ? seeds.filter(isAllowed).map(placeOf) : [];

  let hasAdvised = false;
  const pools = (): Place[][] => {
    const entries = known();
    const ways = entries.length + listed.length + (proxy ? seedsToDial : seeds).length + added.size + peers.size;
    if (ways === 0 && !hasAdvised) logger.warn(HOW_TO_GET_PEERS, { event: 'discovery.no_leads' });
    hasAdvised ||= ways === 0;
    const [tried, untried] = [true, false].map((wanted) => entries.filter(({ isTried }) => isTried === wanted));
    return [tried, untried, listed, needsSeeds(false) ? seedsToDial : []];
  };
  // With no peer at all, the fault may be in our own connection, and an outage must not empty the book.
  const onFailure = (address: PeerAddress): unknown => isAlone() || book.failed(address);
  const dialler = new Dialler({ ...parts, pools, onFailure });
  book.onChange.add(() => dialler.wake());

  const exchange = new Exchange(parts);
  peers.serve('getAddresses', (peer) => exchange.answer(peer));
  peers.onJoin.add((peer) => exchange.welcome(peer));

  const seeding = proxy ? [] : seeds.map((seed, i) => keepSeeding(seed, i + 1, { ...parts, isNeeded: needsSeeds }));
  for (const task of [dialler.run(), ...seeding]) task.catch((error: unknown) => peers.report(error));
  const close = (): Promise<void> => {
    stopper.abort();
    return closeBook();
  };
  const hasLeads = (): boolean => {
    const { tried, untried } = book.counts();
    return Boolean(bootstrap.manifest) || listed.length + seeds.length + tried + untried > 0;
  };
  return { counts: () => book.counts(), hasLeads, close };
}
