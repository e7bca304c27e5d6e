import { WorkerPool } from '../support/worker-pool.js';
import type * as worker from './worker.js';

/** Worker threads for the tasks of worker.ts. */
export class Threads extends WorkerPool<typeof worker> {
  constructor(count: number) {
    super('randomx/worker', count);
  }
}
