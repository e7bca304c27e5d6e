// Rates, from the counters of two readings of one node.
import type { Reading } from './reading.js';

/** More than the widest chart has columns. */
const KEPT_SAMPLES = 240;

/** In bytes a second. */
export interface Flow {
  sent: number;
  received: number;
}

export interface Usage {
  /** Oldest first, one for each reading. 1 is one core in full use. */
  processor: number[];
  traffic: Flow[];
  /** By identity, of the peers that both readings had. */
  peers: Map<string, Flow>;
}

export interface TimedReading {
  reading: Reading;
  /** In milliseconds. */
  at: number;
}

interface Counters {
  bytes_sent?: number | undefined;
  bytes_received?: number | undefined;
}

/** A counter that fell was started again, and gives no rate. */
function rateOf(before: number | undefined, after: number | undefined, seconds: number): number | undefined {
  return before === undefined || after === undefined || after < before ? undefined : (after - before) / seconds;
}

function flowOf(before: Counters | null | undefined, after: Counters | null, seconds: number): Flow | undefined {
  const sent = rateOf(before?.bytes_sent, after?.bytes_sent, seconds);
  const received = rateOf(before?.bytes_received, after?.bytes_received, seconds);
  return sent === undefined || received === undefined ? undefined : { sent, received };
}

const extended = <T>(series: T[] = [], sample: T | undefined): T[] =>
  sample === undefined ? series : [...series, sample].slice(-KEPT_SAMPLES);

export function nextUsage(usage: Usage | undefined, before: TimedReading, after: TimedReading): Usage | undefined {
  const seconds = (after.at - before.at) / 1000;
  const [old, now] = [before.reading, after.reading];
  const hasRestarted = (now.stats?.uptime_secs ?? 0) < (old.stats?.uptime_secs ?? 0);
  if (hasRestarted) return undefined;
  if (seconds <= 0) return usage;
  const peers = new Map<string, Flow>();
  for (const peer of now.connections ?? []) {
    const earlier = old.connections?.find((one) => one.id === peer.id && one.connected_since === peer.connected_since);
    const flow = flowOf(earlier, peer, seconds);
    if (flow) peers.set(peer.id, flow);
  }
  return {
    processor: extended(usage?.processor, rateOf(old.stats?.cpu_secs, now.stats?.cpu_secs, seconds)),
    traffic: extended(usage?.traffic, flowOf(old.traffic, now.traffic, seconds)),
    peers,
  };
}
