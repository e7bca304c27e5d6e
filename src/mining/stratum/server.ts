// A Stratum server, solo or a pool's, that reaches its node through JSON-RPC alone.
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { type SecureContext, TLSSocket } from 'node:tls';
import { STRATUM_REPORT_SECONDS, type StratumReport } from '../../api/methods/mining.js';
import type { NodeClient } from '../../api/node-client.js';
import { UnreachableError } from '../../api/rpc-error.js';
import { engine } from '../../randomx/select-engine.js';
import { toHex } from '../../support/bytes.js';
import { type Clock, steadied, systemClock } from '../../support/clock.js';
import { describeBind, isLoopback, listenError } from '../../support/endpoint.js';
import { messageOf } from '../../support/errors.js';
import type { Logger } from '../../support/logger.js';
import { type Random, secureRandom } from '../../support/random.js';
import { warnOfSlowdowns } from '../../support/slowdown.js';
import { Teardown } from '../../support/teardown.js';
import { TokenBucket } from '../../support/token-bucket.js';
import type { Accounting } from './accounting.js';
import { Connection, type Venue } from './connection.js';
import { Gate } from './gate.js';
import { LineSocket } from './line-socket.js';
import { NodeFeed } from './node-feed.js';
import type { Round } from './round.js';
import { checkExposure, type StratumSettings } from './settings.js';
import { Tally } from './tally.js';
import { loadTlsIdentity } from './tls.js';
import { Verifier } from './verifier.js';
import { keysInUse, type MinerSession } from './miner-session.js';

const TIMING = {
  loginMs: 10_000,
  idleMs: 900_000,
  /** With no node for this long, miners are let go, since only then does XMRig turn to its next pool. */
  noWorkMs: 15_000,
  tickMs: 1000 * STRATUM_REPORT_SECONDS,
};
/** About a quarter of what a thread can hash. */
const SHARES_PER_THREAD_SECOND = { native: 10, wasm: 3 };
const BACKLOG = 2048;
/** A handshake is costly, so only this many of those who are not admitted are told why over TLS. */
const TLS_REFUSALS = { perSecond: 5, burst: 20 };

export interface StratumOptions {
  client: NodeClient;
  settings: StratumSettings;
  accounting: Accounting;
  logger: Logger;
  random?: Random;
  clock?: Clock;
  timing?: Partial<typeof TIMING>;
  /** Which addresses stand for many miners: by default loopback, and all of them behind a declared proxy. */
  isShared?: (ip: string) => boolean;
}

export interface StratumServer {
  port: number;
  /** The certificate's SHA-256, with TLS. */
  fingerprint: string | undefined;
  close: () => Promise<void>;
}

class Server {
  readonly venue: Venue & { timing: typeof TIMING };
  private readonly connections = new Set<Connection>();
  private readonly tlsRefusals = new TokenBucket(TLS_REFUSALS);
  private readonly id: string;
  private connectionCount = 0;
  private workerCount = 0;

  constructor(private readonly options: StratumOptions) {
    const { client, settings, accounting, logger, random = secureRandom, clock = systemClock } = options;
    const isShared = options.isShared ?? ((ip: string): boolean => settings.isProxyAcknowledged || isLoopback(ip));
    const onRound = (round: Round): void => this.announce(round);
    const onPause = (): void => this.connections.forEach((connection) => connection.pause());
    const sharesPerThread = SHARES_PER_THREAD_SECOND[engine().isNative ? 'native' : 'wasm'];
    this.id = toHex(random(8));
    this.venue = {
      settings,
      accounting,
      logger,
      network: client.network,
      timing: { ...TIMING, ...options.timing },
      gate: new Gate(settings, isShared, steadied(clock), logger),
      feed: new NodeFeed({ client, signalBits: settings.signalBits ?? 0, random, logger, onRound, onPause }),
      verifier: new Verifier(settings.threads),
      tally: new Tally(settings),
      shareInterval: () => Math.max(settings.shareSeconds, this.workerCount / (sharesPerThread * settings.threads)),
    };
  }

  accept(raw: Socket, secureContext: SecureContext | undefined): void {
    const ip = raw.on('error', () => raw.destroy()).remoteAddress;
    if (ip === undefined) return void raw.destroy();
    const socket = secureContext ? new TLSSocket(raw, { isServer: true, secureContext }) : raw;
    const connection = new Connection(`w${++this.connectionCount}`, new LineSocket(socket), this.venue);
    const refusal = connection.open(ip);
    if (refusal !== undefined)
      return secureContext && !this.tlsRefusals.take() ? connection.lines.destroy() : connection.lines.end(refusal);
    this.connections.add(connection);
    socket.once('close', () => {
      this.connections.delete(connection);
      connection.release();
    });
  }

  dropAll(): void {
    for (const { lines } of this.connections) lines.destroy();
  }

  async tick(signal: AbortSignal): Promise<void> {
    const { feed, gate, tally, timing } = this.venue;
    const workers = [...this.connections].flatMap(({ worker }): MinerSession[] => (worker ? [worker] : []));
    this.workerCount = workers.length;
    for (const connection of this.connections) {
      if (connection.worker && feed.msWithoutWork > timing.noWorkMs)
        connection.lines.end('The node is syncing or away');
      else connection.retarget();
    }
    await Promise.all([gate.sync(), this.report(tally.report(workers), signal)]);
  }

  async report(report: StratumReport | undefined, signal: AbortSignal): Promise<void> {
    const { client, logger } = this.options;
    await client
      .call('report_stratum', { server_id: this.id, report }, { signal, timeoutMs: TIMING.tickMs })
      .catch((error: unknown) =>
        logger.debug(`The node took no report: ${messageOf(error)}`, { event: 'stratum.report_failed' }),
      );
  }

  private announce(round: Round): void {
    for (const connection of this.connections) connection.sendJob(round);
    this.venue.verifier.prepare(keysInUse(round));
  }
}

/** A node that is away is waited for, but one that refuses us or is of another network is the operator's to mend. */
async function checkNode(client: NodeClient): Promise<void> {
  await client.call('get_info', {}, { timeoutMs: 3000 }).catch((error: unknown) => {
    if (!(error instanceof UnreachableError)) throw error;
  });
}

export function startStratum(options: StratumOptions): Promise<StratumServer> {
  const { client, settings, logger, clock = systemClock } = options;
  return Teardown.guard(async (teardown) => {
    checkExposure(settings);
    const server = new Server(options);
    const { gate, feed, verifier, timing } = server.venue;
    warnOfSlowdowns(logger, ['randomx']);
    await gate.load();
    await checkNode(client);
    const identity = settings.tls && (await loadTlsIdentity(settings.tls, clock));

    teardown.add(() => feed.close());
    teardown.add(() => verifier.close());
    await feed.start();

    const listener = createServer({ noDelay: true, keepAlive: true }, (raw) => server.accept(raw, identity?.context));
    await once(listener.listen({ ...settings.bind, backlog: BACKLOG }), 'listening').catch((error: unknown) => {
      throw listenError(settings.bind, '--bind', error);
    });
    listener.on('error', (error) =>
      logger.warn(`A connection could not be accepted: ${error.message}`, { event: 'stratum.accept_failed' }),
    );

    const stopper = new AbortController();
    const { signal } = stopper;
    await server.tick(signal);
    const ticking = (async (): Promise<void> => {
      while (await sleep(timing.tickMs, true, { signal }).catch(() => false)) await server.tick(signal);
    })();
    teardown.add(async () => {
      listener.close();
      server.dropAll();
      stopper.abort();
      await ticking;
      await Promise.all([gate.sync(), server.report(undefined, AbortSignal.timeout(1000))]);
    });

    const { port } = listener.address() as AddressInfo;
    if (identity)
      logger.info(`The TLS certificate's SHA-256 fingerprint is ${identity.fingerprint}`, {
        event: 'stratum.certificate',
        fingerprint: identity.fingerprint,
      });
    logger.info(
      `Stratum listens on ${describeBind({ ...settings.bind, port })}, ${identity ? 'with' : 'without'} TLS`,
      { event: 'stratum.listening', port, tls: Boolean(identity) },
    );
    return { port, fingerprint: identity?.fingerprint, close: () => teardown.run() };
  });
}
