import type { NodeClient } from '../../api/node-client.js';
import type { CallOptions } from '../../api/rpc-client.js';
import { equalBytes } from '../../support/bytes.js';
import type { FoundBlock, JobSink } from '../job.js';

/** As many as one `get_block_hashes` answers for. */
const WATCHED_BLOCKS = 1000;

/** Follows the newest accepted blocks out of the main chain, and back into it. */
export class FoundBlocks {
  private readonly watched: { block: FoundBlock; isOnMainChain: boolean }[] = [];
  private checkedTip: Uint8Array | undefined;

  constructor(private readonly client: NodeClient) {}

  /** The block extends the tip that was last checked, so it changes nothing for the others. */
  add(block: FoundBlock): void {
    if (this.watched.push({ block, isOnMainChain: true }) > WATCHED_BLOCKS) this.watched.shift();
    this.checkedTip = block.hash;
  }

  async check(tip: Uint8Array, sink: JobSink, call: CallOptions): Promise<void> {
    if (!this.checkedTip || equalBytes(tip, this.checkedTip)) return;
    const heights = this.watched.map(({ block }) => block.height);
    const { hashes } = await this.client.call('get_block_hashes', { heights }, call);
    for (const [index, entry] of this.watched.entries()) {
      const hash = hashes.at(index);
      const isOnMainChain = !!hash && equalBytes(hash, entry.block.hash);
      if (isOnMainChain !== entry.isOnMainChain) sink.reorganised(entry.block, isOnMainChain);
      entry.isOnMainChain = isOnMainChain;
    }
    this.checkedTip = tip;
  }
}
