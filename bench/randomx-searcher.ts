/** A thread of the RandomX benchmark. It answers each search with what it found. */
import { parentPort, workerData, type MessagePort } from 'node:worker_threads';
import type { MemoryHandle } from '../src/randomx/engine.js';
import { Vm, type FoundNonce, type NonceSearch } from '../src/randomx/vm.js';

/** About what a miner's thread takes at a time. */
const BATCH = 16;

const port = parentPort as MessagePort;
const vm = new Vm(workerData as MemoryHandle);

port.on('message', (search: NonceSearch) => {
  const found: FoundNonce[] = [];
  for (let done = 0; done < search.count; done += BATCH) {
    const count = Math.min(BATCH, search.count - done);
    found.push(...vm.search({ ...search, firstNonce: search.firstNonce + done, count }));
  }
  port.postMessage(found);
});
