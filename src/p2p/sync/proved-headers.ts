// A branch's headers again, in order, each only after its proof of work has been checked.
import type { WorkVerifier } from '../../chain/work-verifier.js';
import { type HashedHeader, keyEpochOf } from '../../consensus/header-state.js';
import type { RuleError } from '../../protocol/rule-error.js';

/** Enough to keep every thread busy while the next key's cache is built. */
const KEYS_AHEAD = 4;

export interface Proving {
  work: WorkVerifier;
  signal: AbortSignal;
  /** Headers up to this height were proved before. */
  provedUpTo?: number;
}

/** In runs of one RandomX key. Throws the first fault. */
export async function* provedRuns(
  batches: AsyncIterable<HashedHeader[]>,
  { work, signal, provedUpTo = 0 }: Proving,
): AsyncGenerator<HashedHeader[]> {
  const ahead: { run: HashedHeader[]; faults: Promise<(RuleError | undefined)[]> }[] = [];
  const settleOldest = async (): Promise<HashedHeader[]> => {
    const [{ run, faults }] = ahead.splice(0, 1);
    const fault = (await faults).find((found) => found !== undefined);
    if (fault) throw fault;
    return run;
  };
  for await (const batch of batches) {
    for (const epoch of new Set(batch.map(keyEpochOf))) {
      const run = batch.filter((hashed) => keyEpochOf(hashed) === epoch);
      const faults = work.findFaults(run.filter(({ header }) => header.height > provedUpTo));
      // A run that is never settled must not end the process with its failure.
      faults.catch(() => undefined);
      if (ahead.push({ run, faults }) > KEYS_AHEAD) yield await settleOldest();
      if (signal.aborted) return;
    }
  }
  while (ahead.length > 0 && !signal.aborted) yield await settleOldest();
}
