// Computes proofs of work in threads, and gives their memory back at once: a wallet needs them seldom.
import { availableParallelism } from 'node:os';
import { checkProofOfWork } from '../../consensus/header-rules.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { POW_KEY_BLOCKS } from '../../protocol/constants.js';
import type { Header } from '../../protocol/header.js';
import type { Network } from '../../protocol/network.js';
import { powInput, powKey } from '../../protocol/pow.js';
import { CACHE_BYTES } from '../../randomx/engine.js';
import { freeMemory } from '../../support/free-memory.js';
import type { NodeLink } from '../node-link.js';
import { demandOfBlock } from './lying-node.js';

const MOST_THREADS = 4;
/** A thread takes about as long to start as this many hashes. */
const HASHES_WORTH_A_THREAD = 16;

/** In the order of their first header, each with one RandomX key. */
function runsOf(headers: readonly HashedHeader[]): Header[][] {
  const runs = new Map<number, Header[]>();
  for (const { header } of headers) {
    const epoch = Math.floor(header.height / POW_KEY_BLOCKS);
    if (!runs.get(epoch)?.push(header)) runs.set(epoch, [header]);
  }
  return [...runs.values()];
}

/** Stops at the first that fails, so a chain with no work costs one key. */
export async function checkProofsOfWork(
  headers: readonly HashedHeader[],
  network: Network,
  node: NodeLink,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (headers.length === 0) return;
  const { HashPool } = await import('../../randomx/hash-pool.js');
  signal?.throwIfAborted();
  const runs = runsOf(headers);
  const usefulThreads = Math.max(runs.length, Math.ceil(headers.length / HASHES_WORTH_A_THREAD));
  const pool = new HashPool({
    threads: Math.min(availableParallelism(), MOST_THREADS, usefulThreads),
    // With a second, one thread fills the next key's while the others hash.
    caches: freeMemory() > 4 * CACHE_BYTES ? 2 : 1,
  });
  const stop = (): void => void pool.close();
  signal?.addEventListener('abort', stop);
  try {
    await Promise.all(
      runs.map(async (run) => {
        const hashes = await pool.hash(powKey(network, run[0].height), run.map(powInput));
        run.forEach((header, i) => demandOfBlock(node, header.height, () => checkProofOfWork(header, hashes[i])));
      }),
    );
  } catch (error) {
    signal?.throwIfAborted();
    throw error;
  } finally {
    signal?.removeEventListener('abort', stop);
    await pool.close();
  }
}
