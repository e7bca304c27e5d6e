// The second pass: proof of work in order, bodies, proofs in threads, and commits in order, all at the same time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BLOCK_RUN } from '../../chain/block-run.js';
import type { Chain } from '../../chain/chain.js';
import { RUN_BYTES } from '../../chain/spark/limits.js';
import { transfersOf } from '../../consensus/totals.js';
import { RuleError } from '../../protocol/rule-error.js';
import { blameForBlock, isProvableBlockFault } from '../faults.js';
import type { Peer } from '../peer.js';
import { BodyDownload, type BodyDownloadOptions } from './body-download.js';
import { provedRuns } from './proved-headers.js';
import { type Branch, headersOf } from './survey.js';

export interface FetchOptions extends Pick<BodyDownloadOptions, 'candidates' | 'busy' | 'onFailure' | 'signal'> {
  chain: Chain;
  onStored: (height: number, count: number) => void;
}

async function proveInOrder(branch: Branch, chain: Chain, bodies: BodyDownload, signal: AbortSignal): Promise<void> {
  const lacking = headersOf(branch, (hash) => !chain.store.glanceAt(hash));
  for await (const run of provedRuns(lacking, { work: chain.work, signal })) await bodies.add(run);
}

/**
 * Ends when the branch is stored, or as much of it as can be had, and then gives the height of the block that no peer
 * had. Throws a fault of the branch.
 */
export async function fetchBranch(branch: Branch, options: FetchOptions): Promise<number | undefined> {
  const { chain, onStored } = options;
  const stopper = new AbortController();
  const signal = AbortSignal.any([options.signal, stopper.signal]);
  const bodies = new BodyDownload({
    ...options,
    signal,
    // The verdicts are remembered. A fault, or a failure, comes up again when its block is submitted.
    onArrival: (blocks) => void chain.proofs.findFaults(blocks.flatMap(transfersOf)).catch(() => undefined),
  });
  let headerFailure: { error: unknown } | undefined;
  proveInOrder(branch, chain, bodies, signal)
    .catch((error: unknown) => {
      headerFailure = { error };
      if (isProvableBlockFault(error)) stopper.abort();
    })
    .finally(() => bodies.end());

  let from: Peer | undefined;
  let provedUpTo = 0;
  try {
    for (let delivery = await bodies.next(); delivery; delivery = await bodies.next()) {
      from = delivery.from;
      if (delivery.block.header.height > provedUpTo) {
        const run = [delivery.block, ...bodies.ready(RUN_BYTES - delivery.block.size)];
        await chain.proveAhead(run);
        provedUpTo = run[run.length - 1].header.height;
      }
      const following = bodies.ready(BLOCK_RUN.bytes - delivery.block.size, BLOCK_RUN.blocks - 1);
      const taken = following.length > 0 ? await chain.takeRun([delivery.block, ...following]) : 0;
      if (taken === 0) await chain.submit(delivery.block);
      const count = Math.max(1, taken);
      bodies.skip(count - 1);
      onStored(delivery.block.header.height + count - 1, count);
      await nextTurn();
    }
  } catch (error) {
    // A node serves its main chain alone, so whoever had this body vouched for it.
    if (from && error instanceof RuleError && isProvableBlockFault(error))
      blameForBlock(from, chain, 'an invalid block', error);
    throw error;
  } finally {
    stopper.abort();
  }
  if (headerFailure) throw headerFailure.error;
  return bodies.nextHeight;
}
