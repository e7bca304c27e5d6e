// The writer's thread: it takes one command at a time, and replies once the change is on disk.
import { workerData } from 'node:worker_threads';
import { abandonTransactions } from '../../database/environment.js';
import { ChainStore } from '../../storage/chain-store.js';
import { ChainWrites } from './chain-writes.js';
import { type Command, failureOf, type Reply } from './commands.js';
import type { Move, WriterOrder } from './thread.js';
import { WriteLatch } from './write-latch.js';

const { port, latchMemory } = workerData as WriterOrder;
let { location } = workerData as WriterOrder;
const latch = new WriteLatch(latchMemory);
let store: ChainStore | undefined;
let writes: ChainWrites | undefined;
let refusedByDisk: unknown;

function open(): ChainStore {
  const opened = new ChainStore({ ...location, isOpenHere: true });
  opened.database.onFailure.add((error) => (refusedByDisk = error));
  return opened;
}

function replyTo(command: Command): Reply {
  try {
    (writes ??= new ChainWrites((store = open()))).carryOut(command);
    return 'done';
  } catch (error) {
    const failure = failureOf(error, error === refusedByDisk);
    if (!failure) throw error;
    return failure;
  } finally {
    latch.leave();
  }
}

async function move(order: Move): Promise<void> {
  if (order.location) {
    ({ location } = order);
    return;
  }
  const last = store;
  store = writes = undefined;
  await last?.close();
  port.postMessage('done' satisfies Reply);
}

port.on('message', (command: Command | Move) => {
  if (command.kind === 'move') void move(command);
  else if (latch.enter()) port.postMessage(replyTo(command));
});
port.on('close', () => void store?.close());

process.on('exit', () => {
  abandonTransactions();
  latch.leave();
});
