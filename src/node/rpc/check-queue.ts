// Decides which checks of the stored chain may run, and runs them one at a time.
import type { CallContext } from '../../api/method.js';
import { MAX_OPEN_CHECKS, PUBLIC_CHECK } from '../../api/methods/verification.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { bytesOf, encodeSourced, type SourcedBlock } from '../../audit/block-source.js';
import { checkInThread } from '../../audit/check-thread.js';
import type { CheckOrder, CheckReports } from '../../audit/check-worker.js';
import type { Chain } from '../../chain/chain.js';
import { UsageError } from '../../support/errors.js';
import { SerialQueue } from '../../support/serial-queue.js';
import { formatCount } from '../../support/text.js';
import { notFound } from './refusal.js';

function refuseWork(cause: string): never {
  throw new UsageError(`A public call ${cause}. Ask for less, or run verify-chain with --node.`);
}

function refusePruned(height: number): never {
  throw new RpcError(
    RPC_ERROR.pruned,
    `This node has pruned the proofs of block ${formatCount(height)}, and this check needs them. ` +
      'Ask an archive node, or start the range after pruned_up_to of get_info.',
  );
}

export class CheckQueue {
  private readonly queue = new SerialQueue();
  private open = 0;

  constructor(private readonly chain: Chain) {}

  /** Judges the blocks from `from` (at least 1) to `to`. */
  async run<Check extends keyof CheckReports>(
    check: Check,
    { from, to, trustBuriedProofs }: Pick<CheckOrder, 'from' | 'to' | 'trustBuriedProofs'>,
    { signal, isPublic = false }: CallContext,
  ): Promise<CheckReports[Check]> {
    const needsHistory = check === 'everything' || check === 'spendsOverSet';
    const first = needsHistory ? 1 : from;
    if (to > this.chain.height) notFound(`The range ends past the tip, which is at height ${this.chain.height}.`);
    const doKernelsSuffice = check === 'keyImages' || check === 'zeros' || trustBuriedProofs;
    const wholeFrom = doKernelsSuffice ? Infinity : from;
    if (isPublic && to - first >= PUBLIC_CHECK.blocks) {
      refuseWork(`reads at most ${formatCount(PUBLIC_CHECK.blocks)} blocks, and this one needs ${first} to ${to}`);
    }
    if (isPublic && needsHistory && to - from >= PUBLIC_CHECK.auditedBlocks) {
      refuseWork(`audits at most ${PUBLIC_CHECK.auditedBlocks} blocks`);
    }
    if (this.open >= MAX_OPEN_CHECKS[isPublic ? 'public' : 'local']) {
      throw new RpcError(RPC_ERROR.busy, 'The node is busy with other checks of the chain. Try again later.');
    }
    const order = { check, network: this.chain.params.network, from, to, trustBuriedProofs };
    const blocks = this.blocks(first, to, wholeFrom, isPublic ? PUBLIC_CHECK.bytes : Infinity);
    this.open++;
    return this.queue.run(() => checkInThread(order, blocks, signal)).finally(() => this.open--);
  }

  private *blocks(first: number, last: number, wholeFrom: number, maxBytes: number): Generator<SourcedBlock> {
    if (last < first) return;
    let [height, size] = [first, 0];
    for (const stored of this.chain.store.mainKernels(first)) {
      const block = encodeSourced(stored);
      if (height >= wholeFrom && !(block instanceof Uint8Array)) refusePruned(height);
      size += bytesOf(block).length;
      if (size > maxBytes)
        refuseWork(`reads at most ${maxBytes / 2 ** 20} MiB, which blocks ${first} to ${height} pass`);
      yield block;
      if (height++ === last) return;
    }
    notFound(`The chain was reorganised, and now ends before height ${last}.`);
  }
}
