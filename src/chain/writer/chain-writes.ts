// Carries out commands on the chain database. What a command changes for readers is one commit.
import { MappedPages } from '../../database/mapped-pages.js';
import { decodeBlock } from '../../protocol/block.js';
import { decodeKernelBlock } from '../../protocol/kernel-block.js';
import { chainFile } from '../../storage/chain-format.js';
import type { ChainStore, StepLimits } from '../../storage/chain-store.js';
import { InvalidatedBlocks } from '../../storage/invalidated-blocks.js';
import { type ChainEntry, decodeEntry } from '../../storage/records.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Branch, Command, NewBlock, TrustedBlock } from './commands.js';
import { connectKernels } from './connect-kernels.js';
import { checkInLedger, switchBranch } from './switch-branch.js';

/** A block that arrives during a step waits for it, so a step is some milliseconds of work. */
export const PRUNE_STEP: StepLimits = { blocks: 256, bytes: 2 ** 20 };

export class ChainWrites {
  /** How far the search for idle side branches has come. It begins again whenever it ends. */
  private swept: Uint8Array | undefined;
  /** Trimmed in a sync alone. At the tip, each block would pay for mapping its pages again. */
  private readonly pages: MappedPages;

  constructor(private readonly store: ChainStore) {
    this.pages = new MappedPages(chainFile(store.location.dataDir, store.location.network).path);
  }

  /** Returns once the change is on disk. */
  carryOut(command: Command): void {
    const { store } = this;
    const { database } = store;
    store.completeLedger();
    switch (command.kind) {
      case 'extend':
        return database.commit(() => store.connect(decodeBlock(command.block.bytes), this.put(command.block)));
      case 'extend-ahead-of-ledger':
        return database.commit(() => store.connectAheadOfLedger(this.put(command.block)));
      case 'extend-by-run':
        this.pages.trim();
        return database.commit(() => this.extendByRun(command.blocks));
      case 'reorganise':
        return database.commit(() => this.putAndSwitch(command.block, command.branch));
      case 'set-aside': {
        const { block, branch } = command;
        if (branch) database.rehearse(() => this.putAndSwitch(block, branch));
        return database.commit(() => store.setAside(this.put(block)));
      }
      case 'append-kernels':
        this.pages.trim();
        return database.commit(() => this.append(command.blocks, command.tip));
      case 'clear-trust':
        return database.commit(() => store.clearTrust());
      case 'prune':
        return database.commit(() => {
          store.cutOldBlocks(PRUNE_STEP);
          this.swept = store.forgetIdleBranches(this.swept, PRUNE_STEP);
        });
      case 'mark':
        return database.commit(() => {
          this.requireTip(command.tip);
          new InvalidatedBlocks(database).replace(command.marks);
          switchBranch(store, command.branch);
        });
      case 'condemn':
        return database.commit(() => {
          for (const hash of command.hashes) store.putEntry({ ...store.storedEntry(hash), isInvalid: true });
        });
      case 'complete-ledger':
        return;
    }
  }

  private requireTip(hash: Uint8Array): void {
    if (!equalBytes(this.store.tipHash(), hash)) {
      throw new CoinCyncError('Another process has written to the chain database. Stop it, and start this node again.');
    }
  }

  private append(blocks: readonly TrustedBlock[], tip: Uint8Array): void {
    this.requireTip(tip);
    const run = blocks.map(({ kernels, entry }) => {
      const block = decodeKernelBlock(kernels);
      return { block, entry: decodeEntry(block.hash, entry) };
    });
    connectKernels(this.store, run);
  }

  private put(block: NewBlock): ChainEntry {
    this.requireTip(block.tip);
    return this.putBlock(block);
  }

  private putBlock(block: NewBlock): ChainEntry {
    const entry = decodeEntry(block.hash, block.entry);
    this.store.putBlock(block, entry, block.entry);
    return entry;
  }

  private extendByRun(blocks: readonly NewBlock[]): void {
    const { store } = this;
    this.requireTip(blocks[0].tip);
    let parent = store.tip();
    for (const [position, sent] of blocks.entries()) {
      const block = decodeBlock(sent.bytes);
      checkInLedger(store, block, parent, position);
      parent = this.putBlock(sent);
      store.connect(block, parent);
    }
  }

  private putAndSwitch(block: NewBlock, branch: Branch): void {
    this.put(block);
    switchBranch(this.store, branch);
  }
}
