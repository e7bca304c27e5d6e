// Wires chain, mempool, peers and listeners into a running node.
import { Dispatcher } from '../api/dispatch.js';
import { nodeMethods } from '../api/node-methods.js';
import { serveRpc } from '../api/rpc-server.js';
import { openChain } from '../chain/open-chain.js';
import type { ExplorerOptions } from '../explorer/routes.js';
import { FeeEstimator } from '../mempool/fee-estimate.js';
import { Mempool } from '../mempool/mempool.js';
import { type PeerOptions, startPeerNetwork } from '../p2p/network.js';
import type { CipId } from '../protocol/cips.js';
import { MAX_BLOCK_BYTES } from '../protocol/constants.js';
import type { Network } from '../protocol/network.js';
import { engine } from '../randomx/select-engine.js';
import { networkDirectory } from '../storage/chain-store.js';
import { MempoolStore } from '../storage/mempool-store.js';
import { toHex } from '../support/bytes.js';
import { type Clock, systemClock } from '../support/clock.js';
import { watchDatabase } from '../database/watch.js';
import { describeBind, type Endpoint, formatEndpoint, isLoopback } from '../support/endpoint.js';
import { DamagedFileError, UsageError } from '../support/errors.js';
import { type Logger, loggerOf, type LogThreshold, silentLogger } from '../support/logger.js';
import { VERSION } from '../support/package-files.js';
import { secureRandom } from '../support/random.js';
import { warnOfSlowdowns } from '../support/slowdown.js';
import { Teardown } from '../support/teardown.js';
import { formatCount } from '../support/text.js';
import { logChainEvents } from './monitoring/chain-log.js';
import type { NodeContext } from './context.js';
import { nodeHandlers } from './rpc/handlers/index.js';
import { logHealth } from './monitoring/health-log.js';
import { noteInstance } from './instance-file.js';
import { type RestOptions, restSettings } from './rest/settings.js';
import { RecentLog } from './monitoring/recent-log.js';
import { ServedMiners } from './monitoring/served-miners.js';
import { UnknownVotes } from './monitoring/unknown-votes.js';
import { Vitals } from './monitoring/vitals.js';

/** A block in hex, with room for one past the limit to be refused by its rule. */
const MAX_RPC_BODY_BYTES = 3 * MAX_BLOCK_BYTES;

export interface NodeOptions extends PeerOptions, RestOptions {
  network: Network;
  dataDir: string;
  /** Gives up an upgrade of the chain database, which the next start goes on with. */
  signal?: AbortSignal | undefined;
  /** The network's RPC port on 127.0.0.1 unless given. */
  rpcBind?: Endpoint | undefined;
  rpcApiKey?: string | undefined;
  /** The public listener. With `explorer` it is the network's REST port on 127.0.0.1 unless given. */
  restBind?: Endpoint | undefined;
  explorer?: ExplorerOptions | undefined;
  metricsBind?: Endpoint | undefined;
  /** Regtest only. */
  fixedDifficulty?: bigint | undefined;
  /** Regtest only: the proposals that are active from block 1, if this node makes that block. */
  activate?: readonly CipId[] | undefined;
  /** Keeps only the newest 2,016 blocks whole, and the kernels of the rest. */
  prune?: boolean | undefined;
  /** For proofs and proof of work: one for each core unless given. */
  threads?: number | undefined;
  clock?: Clock | undefined;
  logger?: Logger | undefined;
  /** What `set_log_level` changes. Unless given, `logger` gets every line until that is called. */
  logThreshold?: LogThreshold | undefined;
}

export interface RunningNode {
  rpcUrl: string;
  restUrl: string | undefined;
  metricsPort: number | undefined;
  peerId: string;
  p2pPort: number;
  stop: () => Promise<void>;
  /** Resolves once the node has stopped, by `stop` or by the RPC method of that name. Rejects if its disk stopped it. */
  stopped: Promise<void>;
}

export async function startNode(options: NodeOptions): Promise<RunningNode> {
  const { network, dataDir, rpcApiKey, clock = systemClock, logger: log = silentLogger } = options;
  const logThreshold: LogThreshold = options.logThreshold ?? { least: 'trace' };
  const written = loggerOf((level, message, event) => log[level](message, event), logThreshold);
  const recentLog = new RecentLog(written, clock);
  const { logger } = recentLog;
  const rpcBind = options.rpcBind ?? { host: '127.0.0.1', port: network.ports.rpc };
  if (!isLoopback(rpcBind.host) && rpcApiKey === undefined) {
    throw new UsageError(
      `JSON-RPC on ${formatEndpoint(rpcBind)} would let other machines control this node. ` +
        'Set COINCYNC_RPC_API_KEY, or keep --rpc-bind on 127.0.0.1.',
    );
  }
  const { explorer, metricsBind } = options;
  const restBind = options.restBind ?? (explorer && { host: '127.0.0.1', port: network.ports.rest });
  const settings = restBind && restSettings(options, rpcApiKey);
  if (explorer && options.restRequireKey) {
    throw new UsageError('A browser cannot send the key, so --explorer does not go with --rest-require-key.');
  }
  return Teardown.guard(async (teardown) => {
    let requestStop = (): void => undefined;
    let failure: Error | undefined;
    const stopRequested = new Promise<void>((resolve) => (requestStop = resolve));
    const stopFor = (error: Error): void => {
      logger.error(`The node stops. ${error.message}`, { event: 'node.failed' });
      failure ??= error;
      requestStop();
    };

    const { chain, close } = await openChain({ ...options, clock, logger });
    teardown.add(close);
    teardown.add(watchDatabase(chain.store.database, stopFor));
    logger.info(`CoinCync ${VERSION} on ${network.name}, at height ${formatCount(chain.height)}`, {
      event: 'node.opened',
      version: VERSION,
      network: network.name,
      height: chain.height,
    });
    if (network.startWarning) logger.warn(network.startWarning, { event: 'node.mainnet_warning' });
    // A wrong COINCYNC_RANDOMX is reported now, and not at the first block.
    engine();
    warnOfSlowdowns(logger, ['randomx', 'group']);
    logChainEvents(chain, logger);

    const store = await MempoolStore.open(dataDir, network, logger);
    teardown.add(() => store.close());
    // Blocks can be followed while the mempool cannot be written. A damaged one is replaced at the next start.
    store.database.onFailure.add((error) => error instanceof DamagedFileError && stopFor(error));
    // A block that is still being checked would write to the mempool, so the chain stops first.
    teardown.add(() => chain.close());
    const mempool = new Mempool({ chain, store, logger });
    teardown.add(() => mempool.close());

    const directory = networkDirectory(dataDir, network);
    const parts = { directory, chain, mempool, clock, random: secureRandom, logger };
    const p2p = await startPeerNetwork({ ...options, ...parts });
    teardown.add(p2p.close);

    const instanceId = toHex(secureRandom(16));
    const context: NodeContext = {
      ...parts,
      p2p,
      fees: FeeEstimator.following(chain, mempool),
      miners: new ServedMiners(),
      instanceId,
      logThreshold,
      recentLog,
      vitals: new Vitals(chain, directory),
      unknownVotes: new UnknownVotes(chain),
      hasApiKey: rpcApiKey !== undefined,
      requestStop,
    };
    teardown.add(() => context.unknownVotes.close());
    teardown.add(logHealth(context));
    const handlers = nodeHandlers(context);
    const rpc = await serveRpc({
      bind: rpcBind,
      bindFlag: '--rpc-bind',
      apiKey: rpcApiKey,
      maxBodyBytes: MAX_RPC_BODY_BYTES,
      dispatcher: new Dispatcher(nodeMethods, handlers, logger),
    });
    teardown.add(rpc.close);
    teardown.add(await noteInstance(directory, { id: instanceId, rpc: { ...rpcBind, port: rpc.port } }, logger));
    logger.info(`JSON-RPC listens on ${describeBind({ ...rpcBind, port: rpc.port })}`, {
      event: 'rpc.listening',
      port: rpc.port,
    });

    let restUrl: string | undefined;
    if (restBind && settings) {
      const { serveRest } = await import('./rest/server.js');
      const { registerExplorer } = await import('../explorer/routes.js');
      const rest = await serveRest(context, {
        bind: restBind,
        settings,
        handlers,
        mount: explorer && ((app) => registerExplorer(app, explorer, network)),
      });
      teardown.add(rest.close);
      restUrl = rest.url;
      const what = explorer ? 'REST and the explorer listen' : 'REST listens';
      logger.info(`${what} on ${describeBind({ ...restBind, port: rest.port })}`, {
        event: 'rest.listening',
        port: rest.port,
        explorer: Boolean(explorer),
      });
      if (rpcApiKey !== undefined && settings.requiredKey === undefined) {
        logger.info('REST asks for no key; --rest-require-key makes it', { event: 'rest.keyless' });
      }
    }
    let metricsPort: number | undefined;
    if (metricsBind) {
      const { serveMetrics } = await import('./monitoring/metrics.js');
      const metrics = await serveMetrics(context, metricsBind);
      teardown.add(metrics.close);
      metricsPort = metrics.port;
      logger.info(`Metrics are on ${describeBind({ ...metricsBind, port: metrics.port })}`, {
        event: 'metrics.listening',
        port: metrics.port,
      });
    }
    logger.info('Node is running', { event: 'node.running' });

    const stopped = stopRequested.then(async () => {
      await teardown.run();
      if (failure) throw failure;
    });
    // It is logged, so a caller need not be waiting.
    stopped.catch(() => undefined);
    const stop = (): Promise<void> => {
      requestStop();
      return stopped;
    };
    return { rpcUrl: rpc.url, restUrl, metricsPort, peerId: p2p.id, p2pPort: p2p.port, stop, stopped };
  });
}
