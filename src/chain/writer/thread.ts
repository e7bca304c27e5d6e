// One life of the writer's thread, as the main thread sees it.
import { writeSync } from 'node:fs';
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import type { ChainLocation } from '../../storage/chain-store.js';
import { Spares } from '../../support/spare-threads.js';
import { startThread } from '../../support/start-thread.js';
import type { Command, Reply } from './commands.js';
import { WriteLatch } from './write-latch.js';

export interface WriterOrder {
  location: ChainLocation;
  port: MessagePort;
  latchMemory: SharedArrayBuffer;
}

/** With no location the thread closes its database, and replies. After that, one with a location gives it the next. */
export interface Move {
  kind: 'move';
  location: ChainLocation | undefined;
}

export interface Death {
  kind: 'death';
  cause: unknown;
}

const STUCK =
  "The chain's writer ran out of memory in the middle of a write, which only the end of the process can undo. " +
  'No accepted block is lost. Start the node again, with more memory.\n';

/** An exit stops every thread wherever it is, so it must first wait for those that are writing. */
const latches = new Set<WriteLatch>();
process.on('exit', () => latches.forEach((latch) => latch.bar()));

function endStuckProcess(): void {
  try {
    writeSync(process.stderr.fd, STUCK);
  } finally {
    process.kill(process.pid, 'SIGKILL');
  }
}

const spares = new Spares<WriterThread>();

export class WriterThread {
  private readonly worker: Worker;
  private readonly port: MessagePort;
  private readonly latch = new WriteLatch();
  private settle: ((outcome: Reply | Death) => void) | undefined;
  private death: Death | undefined;

  static at(location: ChainLocation): WriterThread {
    const spare = spares.take();
    if (!spare || spare.isDead) return new WriterThread(location);
    spare.port.postMessage({ kind: 'move', location } satisfies Move);
    return spare;
  }

  private constructor(location: ChainLocation) {
    // A port of our own closes as soon as the thread stops running, even if the thread then never ends.
    const { port1, port2 } = new MessageChannel();
    const workerData: WriterOrder = { location, port: port2, latchMemory: this.latch.memory };
    let cause: unknown = 'it ended with no reply';
    this.worker = startThread('chain/writer/worker', { workerData, transferList: [port2] })
      .on('error', (error) => (cause = error))
      .on('exit', () => {
        latches.delete(this.latch);
        this.death = { kind: 'death', cause };
        this.settle?.(this.death);
      });
    this.port = port1
      .on('message', (reply: Reply) => this.settle?.(reply))
      .on('close', () => this.latch.isWriting && endStuckProcess());
    this.port.unref();
    this.worker.unref();
    latches.add(this.latch);
  }

  get isDead(): boolean {
    return this.death !== undefined;
  }

  /** One at a time. The thread keeps the process alive only until it has replied. */
  async send(command: Command | Move): Promise<Reply | Death> {
    if (this.death) return this.death;
    this.worker.ref();
    try {
      return await new Promise((resolve) => {
        this.settle = resolve;
        this.port.postMessage(command);
      });
    } finally {
      this.worker.unref();
    }
  }

  /** The caller owes a thread that has replied to its last command, and must not use it again. */
  async end(): Promise<void> {
    if (spares.hasRoom && (await this.send({ kind: 'move', location: undefined })) === 'done' && spares.keep(this))
      return;
    if (this.death) return;
    this.worker.ref();
    await new Promise((resolve) => {
      this.settle = resolve;
      this.port.close();
    });
  }
}
