import type { Chain } from '../../chain/chain.js';
import type { Mempool } from '../../mempool/mempool.js';
import type { ParsedTransaction } from '../../protocol/transaction.js';
import type { Logger } from '../../support/logger.js';
import type { Random } from '../../support/random.js';
import type { PeerSet } from '../peer-set.js';
import type { Sync } from '../sync/sync.js';

export interface TransactionRelayOptions {
  peers: PeerSet;
  chain: Chain;
  mempool: Mempool;
  sync: Sync;
  random: Random;
  logger: Logger;
}

export class TransactionRelay {
  constructor(private readonly options: TransactionRelayOptions) {
    options.peers.serve('getTransactions', () => []);
  }

  /** One of our own. Resolves once it is on disk, and throws `RuleError` if it is refused. */
  async submit(tx: ParsedTransaction): Promise<void> {
    await this.options.mempool.add(tx);
  }

  close(): void {}
}
