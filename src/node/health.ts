// The one place where a node's health is judged. Dashboards and monitors repeat its verdict.
import { BLOCK_SECONDS, MAX_FUTURE_SECONDS } from '../protocol/constants.js';
import type { NetworkName } from '../protocol/network.js';
import { unixSeconds } from '../support/clock.js';
import { formatDuration, plural } from '../support/text.js';
import type { NodeContext } from './context.js';

/** At a steady hash rate, one block in e¹⁵ (three million) takes this long. */
const STALLED_SECONDS = 15 * BLOCK_SECONDS;
export const LEAST_FREE_DISK_BYTES = 256 * 2 ** 20;

export const SCORES = { healthy: 1, syncing: 0.5, stalled: 0.3, 'no-peers': 0.2, 'clock-behind': 0.1, 'low-disk': 0.1 };

export interface Health {
  status: keyof typeof SCORES;
  status_reason: string;
  health_score: number;
}

export interface HealthFacts {
  network: NetworkName;
  /** Negative for a tip that is dated ahead of our clock. */
  tipAgeSeconds: number;
  /** Undefined when synced. A chain with more work may be no longer than ours. */
  blocksBehind: number | undefined;
  peers: number;
  freeDiskBytes: number | null;
}

function verdict(status: Health['status'], reason: string): Health {
  return { status, status_reason: reason, health_score: SCORES[status] };
}

/** The worst thing that is true. The reason is public, so it holds no figure about the machine. */
export function judgeHealth({ network, tipAgeSeconds, blocksBehind, peers, freeDiskBytes }: HealthFacts): Health {
  if (freeDiskBytes !== null && freeDiskBytes < LEAST_FREE_DISK_BYTES) {
    return verdict('low-disk', 'The disk is nearly full.');
  }
  if (tipAgeSeconds < -MAX_FUTURE_SECONDS) {
    return verdict('clock-behind', 'The clock is behind the tip, so new blocks will be refused.');
  }
  // A regtest chain is often alone, and grows only when asked to.
  const isPrivate = network === 'regtest';
  if (peers === 0 && !isPrivate) return verdict('no-peers', 'No peer is connected. Name one with --addnode.');
  if (blocksBehind !== undefined) {
    const reason = blocksBehind > 0 ? `${plural(blocksBehind, 'block')} behind.` : 'Fetching a chain with more work.';
    return verdict('syncing', reason);
  }
  if (tipAgeSeconds > STALLED_SECONDS && !isPrivate) {
    return verdict('stalled', `No block for ${formatDuration(tipAgeSeconds)}, and no peer has shown a newer one.`);
  }
  return verdict(
    'healthy',
    peers === 0 ? 'Alone, as a regtest node may be.' : `In step with ${plural(peers, 'peer')}.`,
  );
}

export function healthOf({ chain, p2p, clock, vitals }: NodeContext): Health {
  return judgeHealth({
    network: chain.params.network.name,
    tipAgeSeconds: unixSeconds(clock) - chain.tip.header.timestamp,
    blocksBehind: p2p.sync.isSynced ? undefined : p2p.sync.targetHeight - chain.height,
    peers: p2p.peers.size,
    freeDiskBytes: vitals.recentFreeDisk(),
  });
}
