// A chain of any size and shape, with no proofs, behind the node's own handlers. Its set is the auditor's.
import { multiplyBase } from '../../src/crypto/point.js';
import { randomScalar } from '../../src/crypto/scalar.js';
import { walletSupportHandlers } from '../../src/node/rpc/handlers/wallet-support.js';
import type { Address } from '../../src/protocol/address.js';
import { decodeBlock, joinBlock, merkleRoot, type ParsedBlock } from '../../src/protocol/block.js';
import { genesisBlock } from '../../src/protocol/genesis.js';
import { encodeHeader, type Header, newHeader } from '../../src/protocol/header.js';
import { decodeKernelBlock, encodeKernelBlock } from '../../src/protocol/kernel-block.js';
import { kernelHash, kernelRootAfter } from '../../src/protocol/kernel.js';
import { coinbaseContext, makeOutput } from '../../src/protocol/output.js';
import { MemorySet } from '../../src/protocol/spark/memory-set.js';
import { headerSetRoot } from '../../src/protocol/spark/set.js';
import { type Output, type ParsedTransaction, sealTransaction } from '../../src/protocol/transaction.js';
import { toHex } from '../../src/support/bytes.js';
import type { NodeLink } from '../../src/wallet/node-link.js';
import { seededRandom } from '../support/seeded-random.js';
import { vectorBlocks } from '../support/vectors.js';
import { network } from './fixtures.js';

const random = seededRandom('invented chain');
const [ringInput, sparkInput] = ['regtest.blocks', 'spark.blocks'].map(
  (name) => vectorBlocks(name).flatMap((bytes) => decodeBlock(bytes).transactions.slice(1))[0].inputs[0],
);
const point = multiplyBase(randomScalar(random));
let strangers = 0;

export function stranger(lockHeight?: number): Output {
  const stealthAddress = new Uint8Array(32);
  new DataView(stealthAddress.buffer).setUint32(0, ++strangers);
  const lock = lockHeight === undefined ? undefined : BigInt(lockHeight);
  const rest = { encryptedAmount: new Uint8Array(24), viewTag: 0, encryptedMemo: new Uint8Array() };
  return { stealthAddress, txPublicKey: point, commitment: point, lockHeight: lock, ...rest };
}

type Wanted = Output | { address: Address; lockHeight?: bigint };

export class InventedChain {
  blocks = [genesisBlock(network)];
  set = new MemorySet(this.blocks[0].hash);

  prunedUpTo = 0;
  private readonly outputTotals = [0];
  private readonly kernelRoots = [this.blocks[0].hash];

  /** The heights from which Spark and CIP-006 are active. */
  constructor(
    readonly activation: number,
    public kernelActivation = Infinity,
  ) {}

  get height() {
    return this.blocks.length - 1;
  }

  /** For the next block. */
  transfer(wanted: Wanted[], keyImage = random(32)) {
    return this.transaction('transfer', keyImage, wanted);
  }

  crowd(outputs: number) {
    return Array.from({ length: outputs / 16 }, () => this.transfer(Array.from({ length: 16 }, () => stranger())));
  }

  add(transfers: ParsedTransaction[] = [], miner?: Address, fields: Partial<Header> = {}) {
    const height = this.height + 1;
    const coinbase = this.transaction('coinbase', coinbaseContext(height), [miner ? { address: miner } : stranger()]);
    const all = [coinbase, ...transfers];
    const header = newHeader({
      ...this.blocks[0].header,
      height,
      prevHash: this.blocks[height - 1].hash,
      txRoot: merkleRoot(all.map(({ txid }) => txid)),
      ...(height >= this.activation && { sparkSetRoot: headerSetRoot(this.set, height) }),
      ...(height >= this.kernelActivation && { mwKernelRoot: this.kernelRootWith(all) }),
      ...fields,
    });
    const bytes = all.map((tx) => tx.bytes);
    this.append(decodeBlock(joinBlock(header, bytes)));
  }

  mineTo(height: number) {
    while (this.height < height) this.add();
  }

  cutTo(height: number) {
    const kept = this.blocks.splice(1).slice(0, height);
    this.set = new MemorySet(this.blocks[0].hash);
    for (const block of kept) this.append(block);
  }

  /** By public key: the numbers of the members that have it. */
  numbers() {
    const numbers: Record<string, number[]> = {};
    const members = toHex(this.set.pairs(0, this.set.sizeAt(this.height + 1))).match(/.{128}/g) ?? [];
    members.forEach((member, index) => (numbers[member.slice(0, 64)] ??= []).push(index));
    return numbers;
  }

  readonly node = {
    description: 'node at http://invented',
    call: async (name: string, params: { heights: number[]; start_height: number; count: number }) => {
      const { blocks, height, set } = this;
      if (name === 'get_info') return { synced: true, height, warnings: [] };
      if (name === 'get_block_hashes') return { hashes: params.heights.map((at) => blocks[at]?.hash ?? null) };
      if (name === 'get_headers') {
        const asked = blocks.slice(params.start_height, params.start_height + params.count);
        return { headers: asked.map(({ header }) => encodeHeader(header)) };
      }
      const blockWith = (hash: Uint8Array) => blocks.findLast((block) => block.hash === hash)!;
      const store = {
        ledger: { set },
        entryAt: (at: number) => blocks[at],
        hashAt: (at: number) => blocks[at]?.hash,
        isWhole: (hash: Uint8Array) => blockWith(hash).header.height > this.prunedUpTo,
        block: blockWith,
        kernelBlock: (hash: Uint8Array) => decodeKernelBlock(encodeKernelBlock(blockWith(hash))),
        transferOutputTotals: (start: number, count: number) => this.outputTotals.slice(start, start + count),
      };
      const context = { chain: { height, tip: blocks[height], store }, mempool: { entries: [] } };
      return walletSupportHandlers(context as never)[name](params);
    },
  } as NodeLink;

  private kernelRootWith(transactions: readonly ParsedTransaction[]) {
    return kernelRootAfter(this.kernelRoots[this.height], transactions.map(kernelHash));
  }

  private append(block: ParsedBlock) {
    const made = block.transactions.slice(1).flatMap(({ outputs }) => outputs).length;
    this.outputTotals[this.height + 1] = this.outputTotals[this.height] + made;
    this.kernelRoots[this.height + 1] = this.kernelRootWith(block.transactions);
    this.blocks.push(block);
    this.set.add(block);
  }

  private transaction(kind: 'coinbase' | 'transfer', context: Uint8Array, wanted: Wanted[]): ParsedTransaction {
    const version = this.height + 1 >= this.activation ? 2 : 1;
    const outputs = wanted.map((each, index) =>
      'address' in each
        ? makeOutput({ ...each, amount: 1000n }, { version, kind, context, index }, random(16)).output
        : each,
    );
    const inputs = kind === 'coinbase' ? [] : [{ ...(version === 1 ? ringInput : sparkInput), keyImage: context }];
    const empty = new Uint8Array();
    const type = inputs.length;
    return sealTransaction({ version, type, inputs, outputs, fee: 0n, rangeProof: empty, extra: empty } as never);
  }
}
