// Sends commands to the writer's thread, and keeps each change from this thread's readers until it is whole and on disk.
import type { KernelBlock } from '../../protocol/block.js';
import type { ChainStore } from '../../storage/chain-store.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError, DamagedFileError, messageOf } from '../../support/errors.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { type Command, errorOf } from './commands.js';
import { WriterThread } from './thread.js';

const ATTEMPTS = 3;

export interface Storing {
  /** The block that the command stores, or the last of them. */
  block: KernelBlock;
  /** Runs in the same step in which the store begins to show the block, so that all else can change with it. */
  onStored: () => void;
}

export class ChainWriter {
  private readonly queue = new SerialQueue();
  private thread: WriterThread | undefined;
  private ending: Promise<void> | undefined;
  private damage: DamagedFileError | undefined;

  constructor(private readonly store: ChainStore) {
    store.database.onFailure.add((error) => {
      if (error instanceof DamagedFileError) this.damage = error;
    });
  }

  /** Starts the thread ahead of need. */
  prepare(): void {
    if (!this.ending) this.liveThread();
  }

  /** Resolves once the change is on disk. If it rejects, with anything that `onStored` did not throw, none was made. */
  write(command: Command, storing?: Storing): Promise<void> {
    return this.queue.run(async () => {
      await this.carryOut(command, storing);
      if (!this.store.isLedgerBehind()) return;
      // Readers are answered from a draft meanwhile. If this fails, the next command or the next start does it.
      this.queue.run(() => this.carryOut({ kind: 'complete-ledger' })).catch(() => undefined);
    });
  }

  /** Resolves when the commands given so far have ended, with the writes that they left for later. */
  async settled(): Promise<void> {
    await this.queue.drained();
    await this.queue.drained();
  }

  /** The caller owes that no command follows. */
  async close(): Promise<void> {
    await this.settled();
    const { thread } = this;
    this.thread = undefined;
    await (this.ending ??= thread?.end());
  }

  private async carryOut(command: Command, storing?: Storing): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      if (this.damage) throw this.damage;
      const thread = this.liveThread();
      const showLatest = this.store.holdView();
      const outcome = await thread.send(command);
      showLatest(storing?.block);
      if (outcome === 'done') return storing?.onStored();
      if (outcome.kind !== 'death') throw errorOf(outcome, this.store.database);
      // It may have died between its commit and its reply.
      if (storing && this.hasStored(command, storing.block)) return storing.onStored();
      if (attempt === ATTEMPTS) {
        throw new CoinCyncError(`A worker thread failed: ${messageOf(outcome.cause)}`, { cause: outcome.cause });
      }
    }
  }

  private hasStored({ kind }: Command, { hash }: KernelBlock): boolean {
    return kind === 'set-aside' ? this.store.entry(hash) !== undefined : equalBytes(this.store.tipHash(), hash);
  }

  private liveThread(): WriterThread {
    if (!this.thread || this.thread.isDead) this.thread = WriterThread.at(this.store.location);
    return this.thread;
  }
}
