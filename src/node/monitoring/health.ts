// The one place where a node's health is judged. Dashboards and monitors repeat its verdict.
import { MAX_WARNING_LENGTH, type WarningCode } from '../../api/node-warnings.js';
import { type UnknownBit, unknownBitText } from '../../api/upgrade-outlook.js';
import type { Isolation } from '../../p2p/network.js';
import type { Lag } from '../../p2p/sync/lag.js';
import { BLOCK_SECONDS, MAX_FUTURE_SECONDS } from '../../protocol/constants.js';
import type { Network } from '../../protocol/network.js';
import { unixSeconds } from '../../support/clock.js';
import { formatCount, formatDuration, plural } from '../../support/text.js';
import type { NodeContext } from '../context.js';

/** At a steady hash rate, one block in e¹⁵ (three million) takes this long. */
const STALLED_SECONDS = 15 * BLOCK_SECONDS;
export const LEAST_FREE_DISK_BYTES = 256 * 2 ** 20;

export const SCORES = {
  healthy: 1,
  syncing: 0.5,
  behind: 0.4,
  stalled: 0.3,
  'no-peers': 0.2,
  'clock-behind': 0.1,
  'low-disk': 0.1,
};

type Status = keyof typeof SCORES;

const STATUS_OF: Record<WarningCode, Status> = {
  'low-disk': 'low-disk',
  'clock-behind': 'clock-behind',
  'cut-off': 'no-peers',
  'old-peers': 'no-peers',
  alone: 'no-peers',
  syncing: 'syncing',
  'blocks-refused': 'behind',
  'pruned-peers': 'behind',
  behind: 'behind',
  stalled: 'stalled',
  // The operator chose this, and the miners of the other chain must not be able to stop this node's services.
  invalidated: 'healthy',
  // The node still follows the chain, and a vote must not take every node out of its load balancer at once.
  'upgrade-needed': 'healthy',
};

interface Warning {
  code: WarningCode;
  message: string;
}

export interface Health {
  status: Status;
  status_reason: string;
  health_score: number;
  /** The worst first. */
  warnings: Warning[];
}

export interface HealthFacts {
  network: Network;
  /** Negative for a tip that is dated ahead of our clock. */
  tipAgeSeconds: number;
  /** Undefined when synced. A chain with more work may be no longer than ours. */
  blocksBehind: number | undefined;
  peers: number;
  isolation: Isolation;
  lag: Lag;
  freeDiskBytes: number | null;
  unknownBits?: readonly UnknownBit[];
  /** A stranger is not told how the node looks for peers, which would help to surround it. */
  isPublic?: boolean | undefined;
}

function whyCutOff({ addedFailures, hasHadPeers }: Isolation): string {
  if (addedFailures.length === 0) {
    return hasHadPeers
      ? 'its peers have left, and it has found no other'
      : 'none that its seeds, manifest or address book name has answered';
  }
  const causes = [...new Set(addedFailures)].filter((cause) => cause !== undefined);
  const subject = addedFailures.length === 1 ? 'its added peer' : `its ${addedFailures.length} added peers`;
  return causes.length === 0
    ? `it is trying to reach ${subject}`
    : `it fails to reach ${subject} (${causes.join('; ')})`;
}

/** The messages hold no address and no figure about the machine. */
function findWarnings(facts: HealthFacts): Warning[] {
  const { network, tipAgeSeconds, blocksBehind, peers, isolation, lag, freeDiskBytes } = facts;
  const warnings: Warning[] = [];
  const warn = (code: WarningCode, message: string): void =>
    void warnings.push({ code, message: message.slice(0, MAX_WARNING_LENGTH) });

  if (freeDiskBytes !== null && freeDiskBytes < LEAST_FREE_DISK_BYTES)
    warn('low-disk', "The node's disk is nearly full.");
  if (tipAgeSeconds < -MAX_FUTURE_SECONDS) {
    warn('clock-behind', "The node's clock is behind the tip, so new blocks will be refused.");
  } else if (lag.arePeersInFuture) {
    warn('clock-behind', "The node's clock is behind its peers' blocks, so they are refused for now.");
  }
  const isAlone = peers === 0 && !isolation.knowsOfPeers && !isolation.hasHadPeers;
  if (isolation.arePeersTooOld) {
    warn('old-peers', "The node's peers are too old to follow its chain. They must upgrade, or it needs a newer peer.");
  } else if (isAlone) {
    const advice = network.isSandbox ? '' : ' Name one with --addnode.';
    warn('alone', `The node knows of no peer, so its chain is its own.${advice}`);
  } else if (peers === 0) warn('cut-off', `The node has no peer${facts.isPublic ? '' : `: ${whyCutOff(isolation)}`}.`);

  if (blocksBehind !== undefined) {
    const doing = blocksBehind > 0 ? `${plural(blocksBehind, 'block')} behind` : 'fetching a chain with more work';
    warn('syncing', `The node is ${doing}.`);
    return warnings;
  }
  if (lag.refusedRule !== undefined) {
    const cause = lag.isTrustInDoubt
      ? 'Kernels that it trusted may be false: run "coincync chain check-trusted".'
      : 'One of the two may need an upgrade.';
    warn('blocks-refused', `The node refused a peer's blocks (rule ${lag.refusedRule}). ${cause}`);
  }
  if (lag.prunedReason !== undefined) warn('pruned-peers', lag.prunedReason);
  else if (lag.missedHeight !== undefined) {
    const height = formatCount(lag.missedHeight);
    warn('behind', `A peer showed more work, up to height ${height}, and the node did not get all of those blocks.`);
  } else if (lag.claimedHeight !== undefined) {
    warn(
      'behind',
      `Peers claim more work, up to height ${formatCount(lag.claimedHeight)}, which the node has yet to get.`,
    );
  }
  // A regtest chain, like one that is alone, grows only when its owner mines.
  if (tipAgeSeconds > STALLED_SECONDS && !network.isSandbox && !isAlone) {
    warn('stalled', `The node has had no block for ${formatDuration(tipAgeSeconds)}.`);
  }
  if (lag.peersOnInvalidated) {
    warn(
      'invalidated',
      `The node is off the chain of ${plural(lag.peersOnInvalidated, 'peer')} of ${formatCount(peers)}. That chain has more work, ` +
        'and a block that this node\'s operator invalidated. "coincync chain invalidated" lists such blocks.',
    );
  }
  const unknown = facts.unknownBits?.find(({ upgrade_needed }) => upgrade_needed);
  if (unknown) warn('upgrade-needed', unknownBitText(unknown));
  return warnings;
}

/** The status is the worst thing that is true. To be alone is no fault on regtest, though it is still said. */
export function judgeHealth(facts: HealthFacts): Health {
  const warnings = findWarnings(facts);
  const fault = warnings.find(({ code }) => code !== 'alone' || !facts.network.isSandbox);
  const status = fault ? STATUS_OF[fault.code] : 'healthy';
  const reason = (fault ?? warnings.at(0))?.message ?? `In step with ${plural(facts.peers, 'peer')}.`;
  return { status, status_reason: reason, health_score: SCORES[status], warnings };
}

export function healthOf({ chain, p2p, clock, vitals, unknownVotes }: NodeContext, isPublic = false): Health {
  return judgeHealth({
    network: chain.params.network,
    tipAgeSeconds: unixSeconds(clock) - chain.tip.header.timestamp,
    blocksBehind: p2p.sync.isSynced ? undefined : p2p.sync.targetHeight - chain.height,
    peers: p2p.peers.able.length,
    isolation: p2p.isolation(),
    lag: p2p.sync.lag.read(),
    freeDiskBytes: vitals.recentFreeDisk(),
    unknownBits: unknownVotes.bits,
    isPublic,
  });
}
