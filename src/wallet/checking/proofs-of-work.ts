// Computes proofs of work in threads, and gives their memory back at once: a wallet needs them seldom.
import { availableParallelism } from 'node:os';
import { checkProofOfWork } from '../../consensus/header-rules.js';
import { type HashedHeader, keyEpochOf } from '../../consensus/header-state.js';
import { batchesBy } from '../../crypto/packed.js';
import type { Network } from '../../protocol/network.js';
import { powInput, powKey } from '../../protocol/pow.js';
import { violationOf } from '../../protocol/rule-error.js';
import { CACHE_BYTES } from '../../randomx/engine.js';
import { toHex } from '../../support/bytes.js';
import { freeMemory } from '../../support/free-memory.js';
import type { NodeLink } from '../node-link.js';
import { faultOfBlock, UnminedHeaderError } from './lying-node.js';

const MOST_THREADS = 4;
/** A thread takes about as long to start as this many hashes. */
const HASHES_WORTH_A_THREAD = 16;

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
  const runs = batchesBy(headers, keyEpochOf);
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
        const inputs = run.map(({ header }) => powInput(header));
        const hashes = await pool.hash(powKey(network, run[0].header.height), inputs);
        for (const [i, { header, hash }] of run.entries()) {
          const violation = violationOf(() => checkProofOfWork(header, hashes[i]));
          if (violation) throw new UnminedHeaderError(node, toHex(hash), faultOfBlock(header.height, violation));
        }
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
