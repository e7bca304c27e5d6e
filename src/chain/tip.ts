// The main chain's last block. The store's view, the tip and every listener, the mempool among them, move on in one step.
import { DIFFICULTY_WINDOW } from '../consensus/difficulty.js';
import { advanceHeaderState, type HeaderState, headerStateAt } from '../consensus/header-state.js';
import type { KernelBlock } from '../protocol/block.js';
import type { ChainStore } from '../storage/chain-store.js';
import type { ChainEntry } from '../storage/records.js';
import { equalBytes } from '../support/bytes.js';
import { Listeners } from '../support/listeners.js';
import type { ChainPoint, JudgedBlock } from './block-run.js';
import type { ChainWriter } from './writer/chain-writer.js';
import { type Command, newBlock } from './writer/commands.js';
import { BranchError } from './writer/switch-branch.js';

export interface TipChange {
  previous: ChainEntry;
  /** The last block that both chains share: `previous` itself unless this is a reorganisation. */
  fork: ChainEntry;
  tip: ChainEntry;
  block: KernelBlock;
}

interface Arrival {
  block: KernelBlock;
  /** Read from the store if it is not given. */
  state?: HeaderState;
  fork: ChainEntry;
}

function readHeaderState(store: ChainStore, entry: ChainEntry): HeaderState {
  const recent: ChainEntry[] = [];
  let base = entry;
  while (base.header.height > 0 && recent.length < DIFFICULTY_WINDOW) {
    recent.push(base);
    base = store.storedEntry(base.header.prevHash);
  }
  return recent.reduceRight(advanceHeaderState, headerStateAt(base, base.work));
}

export class Tip {
  readonly onChange = new Listeners<TipChange>();
  private current: ChainPoint;

  constructor(
    private readonly store: ChainStore,
    private readonly writer: ChainWriter,
  ) {
    const entry = store.tip();
    this.current = { entry, state: readHeaderState(store, entry) };
  }

  get point(): ChainPoint {
    return this.current;
  }

  /** For any stored block. */
  headerStateOf(entry: ChainEntry): HeaderState {
    return equalBytes(entry.hash, this.current.entry.hash) ? this.current.state : readHeaderState(this.store, entry);
  }

  move(command: Command, { block, state, fork }: Arrival): Promise<void> {
    const onStored = (): void => {
      const previous = this.current.entry;
      // The header is a view of the whole block, which the tip should not keep in memory.
      const entry = this.store.storedEntry(block.hash);
      this.current = { entry, state: state ?? readHeaderState(this.store, entry) };
      this.onChange.emit({ previous, fork, tip: entry, block });
    };
    return this.writer.write(command, { block, onStored });
  }

  /**
   * Gives how many of them kept the ledger's rules, and are stored. Listeners hear of each block with the tip at that
   * block, though the store shows the whole run by then.
   */
  async extendByRun(run: readonly JudgedBlock[]): Promise<number> {
    const last = run.at(-1);
    if (!last) return 0;
    const onStored = (): void => {
      const end = { entry: this.store.storedEntry(last.block.hash), state: last.state };
      try {
        for (const { block, entry, state } of run) {
          const previous = this.current.entry;
          this.current = block === last.block ? end : { entry, state };
          this.onChange.emit({ previous, fork: previous, tip: this.current.entry, block });
        }
      } finally {
        this.current = end;
      }
    };
    const blocks = run.map(({ block, entry }) => newBlock(block, entry, this.current.entry));
    try {
      await this.writer.write({ kind: 'extend-by-run', blocks }, { block: last.block, onStored });
      return run.length;
    } catch (error) {
      if (!(error instanceof BranchError)) throw error;
      return this.extendByRun(run.slice(0, error.position));
    }
  }
}
