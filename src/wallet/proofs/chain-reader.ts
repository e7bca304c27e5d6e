// What the check of a proof asks of a node, which it trusts for what is on the main chain.
import { LAST_TIME } from '../../api/fields.js';
import { MAX_NULLIFIER_LOOKUPS } from '../../api/methods/wallet-support.js';
import { RPC_ERROR, RpcError } from '../../api/rpc-error.js';
import { unlessPruned } from '../../api/unless-pruned.js';
import { blake3 } from '../../crypto/hash.js';
import type { Point } from '../../crypto/point.js';
import { decodeBlock } from '../../protocol/block.js';
import { decodeAll } from '../../protocol/borsh.js';
import { decodeHeader } from '../../protocol/header.js';
import { readKernel } from '../../protocol/kernel.js';
import { decodeTransaction, type Kernel, type ParsedTransaction, signingHash } from '../../protocol/transaction.js';
import { equalBytes, toHex } from '../../support/bytes.js';
import { CoinCyncError } from '../../support/errors.js';
import { formatCount } from '../../support/text.js';
import type { NodeLink } from '../node-link.js';
import { needsArchive } from './needs-archive.js';

/** At 67 bytes each, they fit the 64 KB that a public node takes. */
const NULLIFIERS_PER_CALL = Math.min(900, MAX_NULLIFIER_LOOKUPS);

export interface FoundTransaction {
  tx: Kernel;
  /** Absent if the node has pruned its proofs. */
  whole?: ParsedTransaction;
  /** Null in the mempool. */
  height: number | null;
  confirmations: number;
}

const faultyNode = (): CoinCyncError =>
  new CoinCyncError('The node answered another question than it was asked. Use another with --node.');

export class ChainReader {
  /** A txid is the hash of a whole transaction, so that a kernel belongs to one is the node's word. */
  hasReadKernels = false;
  private readonly times = new Map<number, number>();
  /** The entries of one transaction stand together, so one is enough to keep. */
  private last: FoundTransaction | undefined;

  constructor(private readonly node: NodeLink) {}

  async transaction(txid: Uint8Array): Promise<FoundTransaction | undefined> {
    if (this.last && equalBytes(this.last.tx.txid, txid)) return this.last;
    try {
      const answer = await unlessPruned(this.node.call('get_transaction', { hash: txid }));
      if (!answer) return (this.last = await this.kernel(txid));
      const { bytes, height, confirmations } = answer;
      if (!equalBytes(blake3(bytes), txid)) throw faultyNode();
      const whole = decodeTransaction(bytes);
      return (this.last = { tx: whole, whole, height, confirmations });
    } catch (error) {
      if (error instanceof RpcError && error.code === RPC_ERROR.notFound) return undefined;
      throw error;
    }
  }

  /** A sender signs over the first input's ring or masked key, and a kernel has neither. */
  wholeOf({ tx, whole }: FoundTransaction): ParsedTransaction {
    if (whole) return whole;
    throw needsArchive(
      this.node,
      `the inputs of transaction ${toHex(tx.txid)}, which a sender's proof is checked against`,
    );
  }

  /** In a block only: no index leads from a signing hash to a transaction, but one leads from a key image to a height. */
  async transactionSigned(hash: Uint8Array, keyImage: Point): Promise<FoundTransaction | undefined> {
    const isMeant = (tx: ParsedTransaction): boolean =>
      tx.inputs.length > 0 && equalBytes(tx.inputs[0].keyImage, keyImage) && equalBytes(signingHash(tx), hash);
    if (this.last?.whole && isMeant(this.last.whole)) return this.last;
    const [height] = await this.spentHeights([keyImage]);
    if (height === null) return undefined;
    const answer = await unlessPruned(this.node.call('get_raw_blocks', { start_height: height, max_blocks: 1 }));
    if (!answer) {
      throw needsArchive(
        this.node,
        `the whole of block ${formatCount(height)}, which a sender's proof is checked against`,
      );
    }
    const found = answer.blocks.flatMap((bytes) => decodeBlock(bytes).transactions).find(isMeant);
    return found && this.transaction(found.txid);
  }

  async timeOf(height: number): Promise<number> {
    const time = this.times.get(height) ?? (await this.fetchTime(height));
    if (time > LAST_TIME) throw faultyNode();
    this.times.set(height, time);
    return time;
  }

  async spentHeights(keyImages: readonly Point[]): Promise<(number | null)[]> {
    const all: (number | null)[] = [];
    while (all.length < keyImages.length) {
      const nullifiers = keyImages.slice(all.length, all.length + NULLIFIERS_PER_CALL);
      const { heights } = await this.node.call('get_nullifier_heights', { nullifiers });
      if (heights.length !== nullifiers.length) throw faultyNode();
      all.push(...heights);
    }
    return all;
  }

  private async kernel(txid: Uint8Array): Promise<FoundTransaction> {
    const { bytes, height, confirmations } = await this.node.call('get_kernel', { hash: txid });
    const tx = decodeAll(bytes, readKernel);
    if (!equalBytes(tx.txid, txid)) throw faultyNode();
    this.hasReadKernels = true;
    return { tx, height, confirmations };
  }

  /** Nodes that cannot prune may lack `get_headers`. */
  private async fetchTime(height: number): Promise<number> {
    const block = await unlessPruned(this.node.call('get_block_by_height', { height }));
    if (block) return block.timestamp;
    const { headers } = await this.node.call('get_headers', { start_height: height, count: 1 });
    if (headers.length !== 1) throw faultyNode();
    return decodeHeader(headers[0]).timestamp;
  }
}
