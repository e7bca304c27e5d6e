// One template from the node, made to pay each miner without a copy of its transactions.
import type { Address } from '../../protocol/address.js';
import { joinBlock, merkleRoot, type ParsedBlock } from '../../protocol/block.js';
import { makeCoinbase } from '../../protocol/coinbase.js';
import { U64_MAX } from '../../protocol/constants.js';
import { anchorOf, type Header, headerHash } from '../../protocol/header.js';
import { kernelHash, kernelRootAfter } from '../../protocol/kernel.js';
import { targetFor } from '../../protocol/pow.js';
import { bigintFromLittleEndian } from '../../support/bytes.js';
import { BoundedMap } from '../../support/bounded-map.js';
import type { Random } from '../../support/random.js';
import type { SolvedBlock, Template } from '../template.js';

const MAX_DRAFTS = 8192;

/** The block that rounds build on, and whether we have found its child. */
export interface Parent {
  hash: Uint8Array;
  child: 'none' | 'found' | 'delivered';
}

export interface Payee {
  name: string;
  address: Address;
}

/** What differs between the blocks of one round. */
export interface Draft {
  header: Header;
  coinbase: Uint8Array;
}

/** The part of a hash or target that Stratum compares. */
export const top64 = (bytes: Uint8Array): bigint => bigintFromLittleEndian(bytes.subarray(24));

/** XMRig sends a hash whose top 64 bits are strictly below this, so it lies above those of the block's target. */
export function shareBound(difficulty: bigint, blockTarget: Uint8Array): bigint {
  const [share, block] = [top64(targetFor(difficulty)), top64(blockTarget)];
  if (share > block) return share;
  return block === U64_MAX ? block : block + 1n;
}

type RootWith = (firstLeaf: Uint8Array) => Uint8Array;

/** Keeps the roots beside the first leaf, from the bottom up: the left part of every subtree holds a power of two. */
function rootWithFirstLeaf(leaves: readonly Uint8Array[]): RootWith {
  const branch: Uint8Array[] = [];
  for (let width = 1; width < leaves.length; width *= 2) branch.push(merkleRoot(leaves.slice(width, 2 * width)));
  return (first) => branch.reduce((left, right) => merkleRoot([left, right]), first);
}

function kernelRootWithCoinbase({ previous_kernel_root: previous }: Template, block: ParsedBlock): RootWith {
  if (!previous) return () => block.header.mwKernelRoot;
  const blockRoot = rootWithFirstLeaf(block.transactions.map(kernelHash));
  // The root of one leaf is that leaf.
  return (coinbase) => kernelRootAfter(previous, [blockRoot(coinbase)]);
}

export class Round {
  private readonly txRootWith: RootWith;
  private readonly kernelRootWith: RootWith;
  private readonly drafts = new BoundedMap<string, Draft>(MAX_DRAFTS);
  private lanes = 0n;

  constructor(
    readonly template: Template,
    private readonly block: ParsedBlock,
    readonly parent: Parent,
    readonly signalBits: number,
    private readonly random: Random,
  ) {
    this.txRootWith = rootWithFirstLeaf(block.transactions.map(({ txid }) => txid));
    this.kernelRootWith = kernelRootWithCoinbase(template, block);
  }

  /** A nonce whose high four bytes no other job of this round has, so that no two jobs share a blob. */
  nextLane(): bigint {
    return ++this.lanes << 32n;
  }

  draftFor({ name, address }: Payee): Draft {
    const known = this.drafts.get(name);
    if (known) return known;
    const { height, reward: payout } = this.template;
    const [{ version }] = this.block.transactions;
    const coinbase = makeCoinbase({ version, height, address, payout, signalBits: this.signalBits }, this.random);
    const header = {
      ...this.block.header,
      txRoot: this.txRootWith(coinbase.txid),
      mwKernelRoot: this.kernelRootWith(kernelHash(coinbase)),
      minerPublicKey: coinbase.outputs[0].stealthAddress,
    };
    const draft = { header: { ...header, anchor: anchorOf(header) }, coinbase: coinbase.bytes };
    this.drafts.set(name, draft);
    return draft;
  }

  solve(draft: Draft, nonce: bigint): SolvedBlock {
    const header = { ...draft.header, nonce };
    const transactions = this.block.transactions.map(({ bytes }, i) => (i === 0 ? draft.coinbase : bytes));
    return { height: header.height, hash: headerHash(header), bytes: joinBlock(header, transactions) };
  }
}
