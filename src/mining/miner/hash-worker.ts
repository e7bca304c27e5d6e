// One hashing thread. It hashes in short batches, and looks for a new order between them.
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import type { MemoryHandle } from '../../randomx/engine.js';
import { lowerThreadPriority } from '../../randomx/priority.js';
import { type FoundNonce, Vm } from '../../randomx/vm.js';
import { Pin } from '../hardware/pin.js';
import type { Seat } from '../hardware/thread-plan.js';

/** Short enough to leave an old job at once; long enough that most hashes overlap with the next one's start. */
const BATCH_MS = 50;

export interface Search {
  id: number;
  input: Uint8Array;
  target: Uint8Array;
  endsWhenSolved: boolean;
  /** There are `count` from `lowest` up. The search begins `start` into them, and wraps around. */
  nonces: { lowest: number; count: number; start: number };
  /** How many are taken. All threads share it, so that none is tried twice. */
  taken: BigUint64Array;
}

/** The whole of what a thread should be doing. It replaces the order before it. */
export interface Order {
  serial: number;
  memory: MemoryHandle | undefined;
  search: Search | undefined;
}

export type Report =
  | { kind: 'obeyed'; serial: number }
  | { kind: 'exhausted'; searchId: number }
  | { kind: 'solved'; searchId: number; solution: FoundNonce };

export interface Setup {
  hashCount: BigUint64Array;
  isLowPriority: boolean;
  seat: Seat | undefined;
}

const port = parentPort as MessagePort;
const { hashCount, isLowPriority, seat } = workerData as Setup;
const report = (message: Report): void => port.postMessage(message);
// Before any machine is made, since a machine takes the dataset and scratchpads of the NUMA node that it is on.
const pin = seat && new Pin(seat);

let machine: { memoryId: number; vm: Vm } | undefined;
let search: Search | undefined;
let batchSize = 1;

function obey(order: Order): void {
  if (order.memory?.id !== machine?.memoryId) {
    machine?.vm.close();
    machine = order.memory && { memoryId: order.memory.id, vm: new Vm(order.memory) };
    batchSize = 1;
  }
  // A handle can keep its memory alive, and the message that woke this thread lives for as long as it stays busy.
  if (order.memory) order.memory.memory = undefined;
  search = order.search;
  report({ kind: 'obeyed', serial: order.serial });
}

/** What a batch hashes after the search's solution is wasted, so it is an eighth of the expected work at most. */
function worthwhileBatch({ target, endsWhenSolved }: Search): number {
  const chance = (new DataView(target.buffer, target.byteOffset).getUint32(28, true) + 1) / 2 ** 32;
  return endsWhenSolved ? Math.ceil(1 / (8 * chance)) : Infinity;
}

function hashBatch(vm: Vm, current: Search): void {
  const { id, input, target, endsWhenSolved, nonces, taken } = current;
  batchSize = Math.min(batchSize, worthwhileBatch(current));
  const before = Number(Atomics.add(taken, 0, BigInt(batchSize)));
  if (before >= nonces.count) {
    search = undefined;
    return report({ kind: 'exhausted', searchId: id });
  }
  const offset = (nonces.start + before) % nonces.count;
  const firstNonce = nonces.lowest + offset;
  const count = Math.min(batchSize, nonces.count - offset, nonces.count - before);
  const startedAt = performance.now();
  const hash = (): FoundNonce[] => vm.search({ input, target, firstNonce, count });
  const solutions = pin ? pin.during(hash) : hash();
  const affordable = (BATCH_MS * count) / (performance.now() - startedAt);
  batchSize = vm.lanes * Math.max(1, Math.round(affordable / vm.lanes));
  Atomics.add(hashCount, 0, BigInt(count));
  for (const solution of solutions) report({ kind: 'solved', searchId: id, solution });
  if (endsWhenSolved && solutions.length > 0) search = undefined;
}

if (isLowPriority) lowerThreadPriority();
port.on('message', (order: Order) => {
  obey(order);
  for (;;) {
    const next = receiveMessageOnPort(port);
    if (next) obey(next.message as Order);
    else if (machine && search) hashBatch(machine.vm, search);
    else return;
  }
});
