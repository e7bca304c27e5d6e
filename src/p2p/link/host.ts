// libp2p, set up as TCP, Noise and yamux, and seen from outside as links alone.
import type { Connection, PrivateKey, Stream } from '@libp2p/interface';
import { lookup } from 'node:dns/promises';
import { type Endpoint, listenError } from '../../support/endpoint.js';
import { messageOf } from '../../support/errors.js';
import { ConnectError } from '../../support/proxy.js';
import { PROTOCOL_NAME } from '../messages.js';
import type { PeerAddress } from '../peer-address.js';
import { createLibp2p, type Libp2p, noise, tcp, yamux } from './libp2p.js';
import { Link } from './link.js';
import { endpointOf, multiaddrOf, outboundTransport } from './outbound-transport.js';

/** Tor takes long to build a circuit. */
const DIAL_MS = { direct: 10_000, proxied: 45_000 };
const OPEN_STREAM_MS = 10_000;
/** Sockets, those still in a handshake included. Peers have their own, lower limits. */
const MAX_INBOUND_SOCKETS = 200;
const MAX_PENDING_INBOUND = 32;
const INBOUND_PER_ADDRESS_PER_SECOND = 10;
const STREAM_WINDOW_BYTES = 2 * 1024 * 1024;

export interface HostOptions {
  privateKey: PrivateKey;
  bind: Endpoint;
  proxy?: Endpoint | undefined;
  isBanned: (peer: { id?: string; ip?: string }) => boolean;
  /** Asked of an inbound peer once it has proved its identity, and before it is told anything of our chain. */
  admits?: (peer: { id: string; ip: string }) => boolean;
  onInbound: (link: Link) => void;
}

function createHost(
  { privateKey, proxy, isBanned, admits = () => true }: HostOptions,
  listenOn: Endpoint,
): Promise<Libp2p> {
  const dialTimeout = proxy ? DIAL_MS.proxied : DIAL_MS.direct;
  // Unlike Node's own listeners, libp2p's would take no IPv4 on [::].
  const listenOpts: object = { ipv6Only: false };
  const listener = tcp({ maxConnections: MAX_INBOUND_SOCKETS, listenOpts });
  return createLibp2p({
    start: false,
    privateKey,
    addresses: { listen: [multiaddrOf(listenOn).toString()] },
    transports: [
      outboundTransport(proxy),
      (parts: Parameters<typeof listener>[0]) => Object.assign(listener(parts), { dialFilter: () => [] }),
    ],
    connectionEncrypters: [noise()],
    streamMuxers: [
      yamux({ maxInboundStreams: 1, maxEarlyStreams: 1, streamOptions: { maxStreamWindowSize: STREAM_WINDOW_BYTES } }),
    ],
    connectionMonitor: { enabled: false },
    connectionManager: {
      // Never reached, so libp2p never prunes: it would not spare outbound peers.
      maxConnections: 2 * MAX_INBOUND_SOCKETS,
      maxIncomingPendingConnections: MAX_PENDING_INBOUND,
      inboundConnectionThreshold: INBOUND_PER_ADDRESS_PER_SECOND,
      dialTimeout,
      addressDialTimeout: dialTimeout,
    },
    connectionGater: {
      denyInboundConnection: ({ remoteAddr }) => isBanned({ ip: endpointOf(remoteAddr).host }),
      denyInboundEncryptedConnection: (id, { remoteAddr }) =>
        id.type !== 'Ed25519' ||
        isBanned({ id: id.toString() }) ||
        !admits({ id: id.toString(), ip: endpointOf(remoteAddr).host }),
      denyOutboundEncryptedConnection: (id) => id.type !== 'Ed25519',
    },
  });
}

/** libp2p's own messages hold addresses, so none of them is passed on. */
function dialError(error: unknown): ConnectError {
  const cause: unknown = error instanceof AggregateError ? error.errors[0] : error;
  if (cause instanceof ConnectError) return cause;
  const text = `${cause instanceof Error ? cause.name : ''} ${messageOf(cause)}`;
  if (/dial self/i.test(text)) return new ConnectError('it is this node itself, or has a copy of its node_key file');
  if (/timeout|abort/i.test(text)) return new ConnectError('it did not answer in time');
  return new ConnectError(
    'it closed the connection, or is no CoinCync node. Check that the port is its peer-to-peer one, and that it lists this node if it has --listed-only',
  );
}

export class Host {
  private readonly linked = new WeakSet<Connection>();

  private constructor(
    private readonly libp2p: Libp2p,
    private readonly options: HostOptions,
  ) {}

  static async start(options: HostOptions): Promise<Host> {
    const { bind } = options;
    const { address } = await lookup(bind.host).catch((error: unknown) => {
      throw listenError(bind, '--p2p-bind', error);
    });
    const host = new Host(await createHost(options, { ...bind, host: address }), options);
    await host.listen();
    return host;
  }

  get port(): number {
    // On [::] libp2p lists this machine's IPv6 addresses, of which there may be none.
    const address = this.libp2p.getMultiaddrs().at(0);
    return address ? endpointOf(address).port : this.options.bind.port;
  }

  /** Throws `ConnectError`. */
  async dial(address: PeerAddress): Promise<Link> {
    let connection: Connection | undefined;
    try {
      connection = await this.libp2p.dial(multiaddrOf(address), { force: true });
      if (address.id !== undefined && address.id !== connection.remotePeer.toString()) {
        throw new ConnectError('another identity answers there');
      }
      const stream = await connection.newStream(PROTOCOL_NAME, { signal: AbortSignal.timeout(OPEN_STREAM_MS) });
      return this.link(connection, stream);
    } catch (error) {
      connection?.abort(new Error('refused'));
      throw dialError(error);
    }
  }

  async stop(): Promise<void> {
    await this.libp2p.stop();
  }

  private link(connection: Connection, stream: Stream): Link {
    this.linked.add(connection);
    const isProxied = connection.direction === 'outbound' && this.options.proxy !== undefined;
    return new Link(connection, stream, isProxied ? undefined : endpointOf(connection.remoteAddr).host);
  }

  private async listen(): Promise<void> {
    const { libp2p, linked } = this;
    await libp2p.handle(PROTOCOL_NAME, (stream, connection) => {
      if (connection.direction === 'outbound' || linked.has(connection)) connection.abort(new Error('a second stream'));
      else this.options.onInbound(this.link(connection, stream));
    });
    libp2p.addEventListener('connection:open', ({ detail: connection }) => {
      const dropIfSilent = (): unknown => linked.has(connection) || connection.abort(new Error('no stream'));
      setTimeout(dropIfSilent, OPEN_STREAM_MS).unref();
    });
    // Identities are free to make, so libp2p must not remember them.
    libp2p.addEventListener(
      'peer:disconnect',
      ({ detail: id }) => void libp2p.peerStore.delete(id).catch(() => undefined),
    );
    try {
      await libp2p.start();
    } catch (error) {
      const code = /\bE(ADDRINUSE|ADDRNOTAVAIL|ACCES)\b/.exec(messageOf(error))?.[0];
      throw listenError(this.options.bind, '--p2p-bind', code ? Object.assign(new Error(code), { code }) : error);
    }
  }
}
