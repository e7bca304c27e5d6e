import type { Chain } from '../chain/chain.js';
import type { FeeEstimator } from '../mempool/fee-estimate.js';
import type { Mempool } from '../mempool/mempool.js';
import type { PeerNetwork } from '../p2p/network.js';
import type { Clock } from '../support/clock.js';
import type { Logger, LogThreshold } from '../support/logger.js';
import type { Random } from '../support/random.js';
import type { RecentLog } from './monitoring/recent-log.js';
import type { ServedMiners } from './monitoring/served-miners.js';
import type { UnknownVotes } from './monitoring/unknown-votes.js';
import type { Vitals } from './monitoring/vitals.js';

/** The parts of a running node, as its handlers see them. */
export interface NodeContext {
  /** Where its databases are. */
  directory: string;
  /** Tells this run of the node from every other. */
  instanceId: string;
  chain: Chain;
  mempool: Mempool;
  fees: FeeEstimator;
  p2p: PeerNetwork;
  miners: ServedMiners;
  vitals: Vitals;
  unknownVotes: UnknownVotes;
  clock: Clock;
  random: Random;
  logger: Logger;
  logThreshold: LogThreshold;
  recentLog: RecentLog;
  hasApiKey: boolean;
  requestStop: () => void;
}
