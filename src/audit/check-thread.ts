import { on } from 'node:events';
import { CoinCyncError, messageOf } from '../support/errors.js';
import { startThread } from '../support/start-thread.js';
import { bytesOf, type SourcedBlock } from './block-source.js';
import type { CheckOrder, CheckReports } from './check-worker.js';

const BATCH_BLOCKS = 256;
const BATCH_BYTES = 512 * 1024;

function nextBatch(blocks: Iterator<SourcedBlock>): SourcedBlock[] {
  const batch: SourcedBlock[] = [];
  for (let size = 0; size < BATCH_BYTES && batch.length < BATCH_BLOCKS;) {
    const next = blocks.next();
    if (next.done) break;
    batch.push(next.value);
    size += bytesOf(next.value).length;
  }
  return batch;
}

/** The calling thread only hands blocks over. The new one remembers no verdict, and ends with the call or the signal. */
export async function checkInThread<Check extends keyof CheckReports>(
  order: CheckOrder<Check>,
  blocks: Iterator<SourcedBlock>,
  signal: AbortSignal,
): Promise<CheckReports[Check]> {
  signal.throwIfAborted();
  const worker = startThread('audit/check-worker', { workerData: order });
  try {
    for await (const [message] of on(worker, 'message', { signal, close: ['exit'] })) {
      if (message !== 'more') return message as CheckReports[Check];
      worker.postMessage(nextBatch(blocks));
    }
    throw new Error('it ended with no verdict');
  } catch (error) {
    if (signal.aborted || error instanceof CoinCyncError) throw error;
    throw new CoinCyncError(`A worker thread failed: ${messageOf(error)}`, { cause: error });
  } finally {
    blocks.return?.();
    // A failure after the call has ended concerns nobody.
    await worker.on('error', () => undefined).terminate();
  }
}
