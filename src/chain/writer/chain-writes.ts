// Carries out commands on the chain database. What a command changes for readers is one commit.
import { decodeBlock } from '../../protocol/block.js';
import type { ChainStore } from '../../storage/chain-store.js';
import { type ChainEntry, decodeEntry } from '../../storage/records.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Branch, Command, NewBlock } from './commands.js';
import { switchBranch } from './switch-branch.js';

export class ChainWrites {
  constructor(private readonly store: ChainStore) {}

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
      case 'reorganise':
        return database.commit(() => this.putAndSwitch(command.block, command.branch));
      case 'set-aside': {
        const { block, branch } = command;
        if (branch) database.rehearse(() => this.putAndSwitch(block, branch));
        return database.commit(() => void this.put(block));
      }
      case 'condemn':
        return database.commit(() => {
          for (const hash of command.hashes) store.putEntry({ ...store.storedEntry(hash), isInvalid: true });
        });
      case 'complete-ledger':
        return;
    }
  }

  private put(block: NewBlock): ChainEntry {
    if (!equalBytes(this.store.tipHash(), block.tip)) {
      throw new CoinCyncError('Another process has written to the chain database. Stop it, and start this node again.');
    }
    const entry = decodeEntry(block.hash, block.entry);
    this.store.putBlock(block, entry);
    return entry;
  }

  private putAndSwitch(block: NewBlock, branch: Branch): void {
    this.put(block);
    switchBranch(this.store, branch);
  }
}
