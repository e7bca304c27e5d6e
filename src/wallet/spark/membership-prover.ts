// Membership proofs, made in threads so that the caller's stays free.
import { availableParallelism } from 'node:os';
import { ReusablePool } from '../../support/spare-threads.js';
import type * as tasks from './membership-worker.js';

/** Each holds a decoded window. */
const MAX_THREADS = 8;

export class MembershipProver {
  readonly threads: number = Math.min(availableParallelism(), MAX_THREADS);
  private readonly pool = new ReusablePool<typeof tasks>('wallet/spark/membership-worker', this.threads);
  private readonly stop = (): void => void this.pool.close();

  /** The signal ends the threads in the middle of their proofs. */
  constructor(private readonly signal: AbortSignal | undefined) {
    signal?.addEventListener('abort', this.stop);
  }

  async prove(task: tasks.MembershipTask): Promise<Uint8Array> {
    this.signal?.throwIfAborted();
    try {
      return await this.pool.run('prove', task);
    } finally {
      this.signal?.throwIfAborted();
    }
  }

  close(): Promise<void> {
    this.signal?.removeEventListener('abort', this.stop);
    return this.pool.close();
  }
}
