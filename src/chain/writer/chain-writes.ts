// Carries out commands on the chain database. What a command changes for readers is one commit.
import { decodeBlock, type ParsedBlock } from '../../protocol/block.js';
import type { ChainStore } from '../../storage/chain-store.js';
import { scatteredWritesOf } from '../../storage/ledger-tables.js';
import { type ChainEntry, decodeEntry } from '../../storage/records.js';
import { equalBytes } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import type { Branch, Command, NewBlock } from './commands.js';
import { switchBranch } from './switch-branch.js';

/** Each costs a page, and more on a longer chain. Past this many they take longer than a second commit does. */
export const MAX_WRITES_BEFORE_REPLY = 256;

interface Arrival {
  block: ParsedBlock;
  entry: ChainEntry;
  tip: Uint8Array;
}

function unpack({ bytes, entry, tip }: NewBlock): Arrival {
  const block = decodeBlock(bytes);
  return { block, entry: decodeEntry(block.hash, entry), tip };
}

export class ChainWrites {
  constructor(private readonly store: ChainStore) {}

  /** Returns once the change is on disk. */
  carryOut(command: Command): void {
    this.store.completeLedger();
    switch (command.kind) {
      case 'extend':
        return this.extend(unpack(command.block));
      case 'reorganise':
        return this.reorganise(unpack(command.block), command.branch);
      case 'set-aside':
        return this.setAside(unpack(command.block), command.branch);
      case 'condemn':
        return this.condemn(command.hashes);
      case 'complete-ledger':
        return;
    }
  }

  private extend(arrival: Arrival): void {
    const { block, entry } = arrival;
    this.store.database.commit(() => {
      this.put(arrival);
      if (scatteredWritesOf(block) > MAX_WRITES_BEFORE_REPLY) this.store.connectAheadOfLedger(entry);
      else this.store.connect(block, entry);
    });
  }

  private reorganise(arrival: Arrival, branch: Branch): void {
    this.store.database.commit(() => this.putAndSwitch(arrival, branch));
  }

  private setAside(arrival: Arrival, branch: Branch | undefined): void {
    if (branch) this.store.database.rehearse(() => this.putAndSwitch(arrival, branch));
    this.store.database.commit(() => this.put(arrival));
  }

  private condemn(hashes: readonly Uint8Array[]): void {
    const { store } = this;
    store.database.commit(() => {
      for (const hash of hashes) store.putEntry({ ...store.storedEntry(hash), isInvalid: true });
    });
  }

  private put({ block, entry, tip }: Arrival): void {
    if (!equalBytes(this.store.tip().hash, tip)) {
      throw new CoinCyncError('Another process has written to the chain database. Stop it, and start this node again.');
    }
    this.store.putBlock(block, entry);
  }

  private putAndSwitch(arrival: Arrival, { fork, hashes }: Branch): void {
    const { store } = this;
    this.put(arrival);
    switchBranch(store, { tip: store.tip(), fork: store.storedEntry(fork), branch: hashes, block: arrival.block });
  }
}
