import { afterAll, vi } from 'vitest';
import { WorkerPool } from '../../src/support/worker-pool.js';

const PROOF_WORKER = 'chain/proof-worker';

/**
 * Has all nodes and audits of a test file use one proof thread, since starting one costs more than most tests' proofs.
 * The thread keeps no verdict, so each of them still judges for itself.
 */
export function shareProofThread() {
  const shared = new WorkerPool(PROOF_WORKER, 1);
  const { run } = WorkerPool.prototype;
  const routing = vi.spyOn(WorkerPool.prototype, 'run').mockImplementation(function (name, task) {
    return run.call(this.module === PROOF_WORKER ? shared : this, name, task);
  });
  afterAll(async () => {
    routing.mockRestore();
    await shared.close();
  });
}
