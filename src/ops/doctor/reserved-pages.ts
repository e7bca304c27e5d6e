// What huge pages the miner would get, and the commands that give it better ones. They are printed, and never run.
import { totalmem } from 'node:os';
import { pagesAllowed, PAGE_BYTES, type PageSize, poolFolder, readPool } from '../../mining/hardware/page-pools.js';
import { nodesInUse, planThreads } from '../../mining/hardware/thread-plan.js';
import { readTopology } from '../../mining/hardware/topology.js';
import { CACHE_BYTES, DATASET_BYTES, MAX_LANES } from '../../randomx/engine.js';
import { formatBytes } from '../../support/disk.js';
import { formatCount, plural } from '../../support/text.js';
import { type Finding, found, passed } from './finding.js';

const CHECK = 'reservation';
/** What a reservation must leave to the system and to a node. */
const LEFT_BYTES = 2 ** 30;
const LARGE_PAGES_PER_DATASET = Math.floor(DATASET_BYTES / PAGE_BYTES['1GB']);
const SMALL_PER_LARGE = PAGE_BYTES['1GB'] / PAGE_BYTES['2MB'];

/** `pages` of 2 MiB hold one node's datasets, a cache and the scratchpads. */
function reservationFor(threads: number, nodes: number, memoryBytes: number): { datasets: number; pages: number } {
  const withDatasets = (datasets: number): { datasets: number; pages: number } => ({
    datasets,
    pages: (datasets * DATASET_BYTES + CACHE_BYTES) / PAGE_BYTES['2MB'] + Math.ceil(threads / nodes) * MAX_LANES,
  });
  // The next key's dataset too, where that leaves most of the machine free.
  const two = withDatasets(2);
  return 3 * nodes * two.pages * PAGE_BYTES['2MB'] <= memoryBytes ? two : withDatasets(1);
}

export function checkReservedPages(root: string, memoryBytes: number = totalmem()): Finding {
  if (!readPool(root, '2MB')) {
    return found(CHECK, 'unknown', 'This system cannot reserve huge pages.', 'For the best hash rate, mine on Linux.');
  }
  const { cachedThreads: threads, seats } = planThreads(readTopology(root));
  const inUse = nodesInUse(seats, threads);
  const nodes = inUse.length > 0 ? inUse : [undefined];
  const { datasets, pages } = reservationFor(threads, nodes.length, memoryBytes);
  const least = reservationFor(threads, nodes.length, 0).pages;
  const count = (size: PageSize, node?: number): number => readPool(root, size, node)?.total ?? 0;
  const smallNeeded = (node?: number): number =>
    least - SMALL_PER_LARGE * Math.min(count('1GB', node), LARGE_PAGES_PER_DATASET);
  const have = `${plural(count('2MB'), 'page')} of 2 MiB and ${formatCount(count('1GB'))} of 1 GiB are reserved`;

  if (nodes.every((node) => count('2MB', node) >= smallNeeded(node))) {
    const isBarred = (size: PageSize): boolean => count(size) > 0 && pagesAllowed(root, size) === 0;
    if (isBarred('2MB') || isBarred('1GB')) {
      const fix = 'Raise its hugetlb limit (in Kubernetes, hugepages-2Mi and hugepages-1Gi).';
      return found(CHECK, 'warning', `${have}, but this container may take no more of them.`, fix);
    }
    const free = formatCount(readPool(root, '2MB')?.free ?? 0);
    return passed(CHECK, `${have}: enough to mine on ${plural(threads, 'thread')}. Of the first, ${free} are free.`);
  }
  const bytes = nodes.length * pages * PAGE_BYTES['2MB'];
  if (bytes + LEFT_BYTES > memoryBytes) {
    return passed(CHECK, `${have}. This machine has too little memory to set ${formatBytes(bytes)} aside for mining.`);
  }
  const set = (size: PageSize, wanted: number): string => {
    const files = nodes.map((node) => `/${poolFolder(size, node)}/nr_hugepages`);
    return `echo ${wanted} | sudo tee ${files.join(' ')}`;
  };
  const large = datasets * LARGE_PAGES_PER_DATASET;
  const withLarge = `${set('1GB', large)}; ${set('2MB', pages - large * SMALL_PER_LARGE)}`;
  return found(
    CHECK,
    'warning',
    `${have}. If you mine here, ${plural(threads, 'thread')} can use ${formatCount(pages)} of 2 MiB` +
      `${nodes.length > 1 ? ` on each of ${nodes.length} NUMA nodes` : ''}, which takes ${formatBytes(bytes)} from other programs.`,
    set('2MB', pages) + (readPool(root, '1GB') ? `  # or, with 1 GiB pages: ${withLarge}` : ''),
  );
}
