// Puts the parts of the peer-to-peer network together.
import type { Chain } from '../chain/chain.js';
import type { Mempool } from '../mempool/mempool.js';
import type { Network } from '../protocol/network.js';
import { type Clock, unixSeconds } from '../support/clock.js';
import { describeBind, type Endpoint, formatEndpoint } from '../support/endpoint.js';
import { codeOf, UsageError } from '../support/errors.js';
import type { Logger } from '../support/logger.js';
import { refuseMistypedOnion } from '../support/onion.js';
import { ConnectError, isOnion } from '../support/proxy.js';
import type { Random } from '../support/random.js';
import { Teardown } from '../support/teardown.js';
import { quoted } from '../support/text.js';
import { AddedPeers } from './added-peers.js';
import { BanList } from './bans.js';
import { BlockRelay } from './block-relay.js';
import { serveChain } from './chain-server.js';
import { type Discovery, type DiscoverySettings, startDiscovery } from './discovery/discovery.js';
import { makeHello } from './handshake.js';
import { Host, type HostOptions } from './link/host.js';
import type { Link } from './link/link.js';
import { loadNodeKey, peerIdOf } from './link/node-key.js';
import { ListedPeers, listNetworkPeers } from './listed-peers.js';
import type { Hello } from './messages.js';
import { neededVersion } from './old-peers.js';
import type { Dialled, Peer } from './peer.js';
import { parsePeerAddress, type PeerAddress, tryParsePeerAddress } from './peer-address.js';
import { checkPeerLimits, type PeerLimits } from './peer-limits.js';
import { PeerSet } from './peer-set.js';
import type { Places } from './slots.js';
import { Sync } from './sync/sync.js';
import { TransactionRelay } from './transactions/relay.js';
import { UploadLimit } from './upload-limit.js';

/** What an operator may set. */
export interface PeerOptions extends DiscoverySettings, PeerLimits {
  /** The network's port unless given: on every address, but on loopback for regtest and with a proxy. */
  p2pBind?: Endpoint | undefined;
  /** Each is `host:port` or a multiaddr. */
  addNodes?: readonly string[] | undefined;
  /** A SOCKS5 proxy for every outbound connection. */
  proxy?: Endpoint | undefined;
  /** `name.onion:port`: the only address that a node with a proxy tells. */
  onionAddress?: string | undefined;
  /** Syncs buried blocks from their kernels, and so trusts the miners for their proofs. */
  trustBuriedProofs?: boolean | undefined;
}

export interface PeerNetworkOptions extends PeerOptions {
  network: Network;
  directory: string;
  chain: Chain;
  mempool: Mempool;
  clock: Clock;
  random: Random;
  logger: Logger;
}

/** What tells a node that is cut off from one that is alone by intent. */
export interface Isolation {
  knowsOfPeers: boolean;
  hasHadPeers: boolean;
  /** It finds only peers that cannot read its chain. */
  arePeersTooOld?: boolean;
  /** For each added peer, why the last try failed, if it did. */
  addedFailures: (string | undefined)[];
}

export interface PeerNetwork {
  id: string;
  port: number;
  peers: PeerSet;
  places: Places;
  upload: UploadLimit | undefined;
  /** Undefined when anyone may connect. */
  listed: ListedPeers | undefined;
  bans: BanList;
  sync: Sync;
  transactions: TransactionRelay;
  discovery: Discovery;
  isolation: () => Isolation;
  addPeer: (typed: string) => void;
  close: () => Promise<void>;
}

function parseAdded(typed: string, proxy: Endpoint | undefined): PeerAddress {
  const address = parsePeerAddress(typed);
  if (isOnion(address.host) && !proxy)
    throw new UsageError('An onion peer needs --proxy, such as socks5://127.0.0.1:9050.');
  return address;
}

function parseOwnOnion(typed: string, { ports }: Network): PeerAddress {
  refuseMistypedOnion(typed);
  const address = tryParsePeerAddress(typed) ?? tryParsePeerAddress(`${typed.trim()}:${ports.p2p}`);
  if (address && isOnion(address.host)) return address;
  throw new UsageError(
    `${quoted(typed)} is not an onion address: 56 letters and digits, ".onion", and perhaps a port.`,
  );
}

/** Several regtest nodes on one machine are usual, so there a default port that is taken gives way to a free one. */
async function startHost(options: PeerNetworkOptions, parts: Omit<HostOptions, 'bind'>): Promise<Host> {
  const { network, p2pBind, proxy, logger } = options;
  const { isSandbox } = network;
  const bind = p2pBind ?? { host: isSandbox || proxy ? '127.0.0.1' : '0.0.0.0', port: network.ports.p2p };
  const host = await Host.start({ ...parts, bind }).catch((error: Error) => {
    if (p2pBind || !isSandbox || codeOf(error.cause) !== 'EADDRINUSE') throw error;
    return Host.start({ ...parts, bind: { ...bind, port: 0 } });
  });
  logger.info(`Peers can reach ${peerIdOf(parts.privateKey)} on ${describeBind({ ...bind, port: host.port })}`, {
    event: 'p2p.listening',
    port: host.port,
  });
  return host;
}

export function startPeerNetwork(options: PeerNetworkOptions): Promise<PeerNetwork> {
  const { network, directory, chain, clock, random, logger, proxy } = options;
  return Teardown.guard(async (teardown) => {
    const addNodes = (options.addNodes ?? []).map((typed) => parseAdded(typed, proxy));
    const onion = options.onionAddress === undefined ? undefined : parseOwnOnion(options.onionAddress, network);
    if (onion && !proxy) throw new UsageError('--onion-address needs --proxy, or it would be tied to your IP address.');
    const places = checkPeerLimits(options);
    const { listedOnly, allowPeers = [], maxUploadBytesPerSecond } = options;
    const listed = listedOnly ? new ListedPeers({ allowed: allowPeers, isProxied: proxy !== undefined }) : undefined;
    const upload = maxUploadBytesPerSecond === undefined ? undefined : new UploadLimit(maxUploadBytesPerSecond);
    // Peers pass on an address that they are told, and strangers would dial it in vain.
    const isOpenToAll = !listed && places.inbound > 0;
    const privateKey = await loadNodeKey(directory, random);
    const bans = await BanList.open(directory, clock, logger);
    teardown.add(() => bans.close());

    const helloFor = ({ isOutbound }: Link): Hello =>
      makeHello(chain, {
        // A clock's error, like a port, could tie a hidden node to a public one. An inbound peer may know our IP address.
        time: proxy ? 0 : unixSeconds(clock),
        port: proxy || !isOpenToAll ? 0 : port,
        onion: onion && isOutbound && isOpenToAll ? formatEndpoint(onion) : '',
      });
    const id = peerIdOf(privateKey);
    const peers = new PeerSet({
      ownId: id,
      helloFor,
      neededVersion: () => neededVersion(chain),
      places,
      bans,
      clock,
      logger,
    });
    // Before the block is announced.
    teardown.add(chain.onTipChange.add(() => peers.reviewVersions()));
    let hasHadPeers = false;
    peers.onJoin.add(() => (hasHadPeers = true));
    const sync = new Sync({ ...options, peers });
    const blocks = new BlockRelay({ ...options, peers, sync });
    const transactions = new TransactionRelay({ ...options, peers, sync });
    serveChain(peers, chain, upload);
    const closeParts = (): void => [transactions, blocks, sync, peers].forEach((part) => part.close());
    teardown.add(closeParts);

    // No link is admitted before every message has its handler.
    const stopper = new AbortController();
    let open = (): void => undefined;
    const opened = new Promise<void>((resolve) => (open = resolve));
    const admit = (link: Link, dialled?: Dialled): Promise<Peer> => opened.then(() => peers.admit(link, dialled));
    const host = await startHost(options, {
      privateKey,
      proxy,
      isBanned: (peer) => bans.covers(peer),
      admits: (peer) => places.inbound > 0 && (listed?.admits(peer) ?? true),
      // A refusal is the other side's to report.
      onInbound: (link) => void admit(link).catch(() => undefined),
    });
    const { port } = host;
    teardown.add(() => host.stop());
    // Before the host stops, so that no peer seems to have left.
    teardown.add(closeParts);
    teardown.add(() => stopper.abort());

    const dial = async (address: PeerAddress, isManual = false): Promise<Peer> => {
      if (bans.covers({ id: address.id, ip: proxy ? undefined : address.host })) throw new ConnectError('it is banned');
      await listed?.add(address);
      return admit(await host.dial(address), { address, isManual });
    };
    const added = new AddedPeers({
      peers,
      dial: (address) => dial(address, true),
      maxOutbound: places.outbound,
      logger,
      signal: stopper.signal,
    });
    for (const address of addNodes) added.add(address);
    if (listed) listNetworkPeers({ ...options, listed, added, addNodes, ownId: id, room: places.outbound });
    const discovery = await startDiscovery({
      ...options,
      ...(listed && { discovery: false }),
      peers,
      added,
      bans,
      onion,
      dial,
    });
    teardown.add(discovery.close);
    open();

    const addPeer = (typed: string): void => added.add(parseAdded(typed, proxy));
    const isolation = (): Isolation => ({
      knowsOfPeers: added.size > 0 || discovery.hasLeads(),
      hasHadPeers,
      arePeersTooOld: peers.areTooOld,
      addedFailures: added.failures,
    });
    return {
      id,
      port,
      peers,
      places,
      upload,
      listed,
      bans,
      sync,
      transactions,
      discovery,
      isolation,
      addPeer,
      close: () => teardown.run(),
    };
  });
}
