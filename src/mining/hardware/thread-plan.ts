/** How many threads mine, and on which processors. */
import { availableParallelism } from 'node:os';
import type { Cpu, Topology } from './topology.js';

const SCRATCHPAD_BYTES = 2 * 2 ** 20;
/** A second-level cache of this size is not repeated in the third level, so the two add up. */
const LARGE_LEVEL_2_BYTES = 2 ** 20;

/** One thread's place. */
export interface Seat {
  cpu: number;
  node: number;
  /** Where it may go while another program wants its processor: those of the same node. */
  nearby: number[];
}

export interface ThreadPlan {
  /** As many threads as can run at once. */
  mostThreads: number;
  /** As many of those as have room for a scratchpad in the processor's caches. */
  cachedThreads: number;
  /** The best first. Empty where threads are better left to the system. */
  seats: Seat[];
}

function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<unknown, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return [...groups.values()];
}

/** The first of each list, then the second of each, and so on. */
function inTurns<Item>(lists: readonly Item[][]): Item[] {
  const longest = Math.max(0, ...lists.map(({ length }) => length));
  return Array.from({ length: longest }, (_, turn) => lists.flatMap((list) => list.slice(turn, turn + 1))).flat();
}

/** How many scratchpads fit the caches of processors that share a third level. */
function roomFor(cpus: readonly Cpu[]): number {
  const level2 = groupBy(cpus, (cpu) => cpu.level2?.name).map(([cpu]) => cpu.level2?.bytes ?? 0);
  const level3 = cpus[0].level3?.bytes ?? 0;
  // Scratchpads spill from so small a cache however few they are, as on a Raspberry Pi.
  if (level3 < 2 * SCRATCHPAD_BYTES) return cpus.length;
  const bytes = level2.reduce((sum, own) => sum + (own >= LARGE_LEVEL_2_BYTES ? own : 0), level3);
  return Math.floor(bytes / SCRATCHPAD_BYTES);
}

export function planThreads({ cpus, quota }: Topology): ThreadPlan {
  const mostThreads = Math.min(cpus.length || availableParallelism(), Math.ceil(quota));
  const byCache = groupBy(cpus, (cpu) => cpu.level3?.name);
  const ranked = byCache.map((sharers) => {
    const cores = groupBy(sharers, (cpu) => cpu.core).sort(([a], [b]) => b.capacity - a.capacity);
    const room = roomFor(sharers);
    return inTurns(cores).map((cpu, index) => ({ cpu, isCached: index < room, isSibling: index >= cores.length }));
  });
  const cachesInTurns = inTurns(groupBy(ranked, ([{ cpu }]) => cpu.node));
  const order = inTurns(cachesInTurns).sort(
    (a, b) => Number(b.isCached) - Number(a.isCached) || Number(a.isSibling) - Number(b.isSibling),
  );
  const seats = order.map(({ cpu: { id, node } }) => ({
    cpu: id,
    node,
    nearby: cpus.filter((other) => other.node === node).map((other) => other.id),
  }));
  return {
    mostThreads,
    cachedThreads: Math.min(mostThreads, order.filter(({ isCached }) => isCached).length || Infinity),
    // A container with a share of the time does not own its processors, and its neighbours would choose the same ones.
    seats: quota < cpus.length ? [] : seats,
  };
}

/** The NUMA nodes that the first `threads` seats are on. None on a machine that has only one. */
export function nodesInUse(seats: readonly Seat[], threads: number): number[] {
  const nodesOf = (some: readonly Seat[]): number[] => [...new Set(some.map(({ node }) => node))];
  return nodesOf(seats).length > 1 ? nodesOf(seats.slice(0, threads)) : [];
}
