// The second pass: proof of work in order, bodies, proofs in threads, and commits in order, all at the same time.
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Chain } from '../../chain/chain.js';
import { RUN_BYTES } from '../../chain/spark/limits.js';
import { keyEpochOf } from '../../chain/work-verifier.js';
import type { HashedHeader } from '../../consensus/header-state.js';
import { transfersOf } from '../../consensus/totals.js';
import { RuleError } from '../../protocol/rule-error.js';
import { blameForBlock, isProvableBlockFault } from '../faults.js';
import type { Peer } from '../peer.js';
import { BodyDownload, type BodyDownloadOptions } from './body-download.js';
import { type Branch, headersOf } from './survey.js';

/** Enough to keep every thread busy while the next key's cache is built. */
const KEYS_AHEAD = 4;

export interface FetchOptions extends Pick<BodyDownloadOptions, 'candidates' | 'busy' | 'onFailure' | 'signal'> {
  chain: Chain;
  onStored: (height: number) => void;
}

/** The headers that we lack, in runs of one RandomX key. */
async function* runsOf(branch: Branch, { store }: Chain): AsyncGenerator<HashedHeader[]> {
  for await (const batch of headersOf(branch)) {
    for (const epoch of new Set(batch.map(keyEpochOf))) {
      const run = batch.filter((hashed) => keyEpochOf(hashed) === epoch && !store.entry(hashed.hash));
      if (run.length > 0) yield run;
    }
  }
}

async function proveInOrder(branch: Branch, chain: Chain, bodies: BodyDownload, signal: AbortSignal): Promise<void> {
  const ahead: { run: HashedHeader[]; faults: Promise<(RuleError | undefined)[]> }[] = [];
  const settleOldest = async (): Promise<void> => {
    const [{ run, faults }] = ahead.splice(0, 1);
    const fault = (await faults).find((found) => found !== undefined);
    if (fault) throw fault;
    await bodies.add(run);
  };
  for await (const run of runsOf(branch, chain)) {
    const faults = chain.work.findFaults(run);
    // A run that is never settled must not end the process with its failure.
    faults.catch(() => undefined);
    if (ahead.push({ run, faults }) > KEYS_AHEAD) await settleOldest();
    if (signal.aborted) return;
  }
  while (ahead.length > 0 && !signal.aborted) await settleOldest();
}

/** Ends when the branch is stored, or as much of it as can be had. Throws a fault of the branch. */
export async function fetchBranch(branch: Branch, options: FetchOptions): Promise<void> {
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
      await chain.submit(delivery.block);
      onStored(delivery.block.header.height);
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
}
