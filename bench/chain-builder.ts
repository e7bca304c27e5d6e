// Builds chains in memory, without a node, for tests and benchmarks. One wallet owns every coin unless told otherwise.
import { assembleBlock, kernelRootOver } from '../src/consensus/assemble.js';
import {
  advanceHeaderState,
  type ChainParams,
  chainParams,
  type HeaderState,
  headerStateAt,
} from '../src/consensus/header-state.js';
import { ringForm, ringFormsUnder } from '../src/consensus/rings/forms.js';
import { rulesAfter } from '../src/consensus/rules-in-force.js';
import { SPARK_FORM } from '../src/consensus/spark/form.js';
import { activating, advanceTotals, type ChainTotals, genesisTotals } from '../src/consensus/totals.js';
import type { RingMember } from '../src/crypto/clsag.js';
import type { Address } from '../src/protocol/address.js';
import { decodeBlock, joinBlock, merkleRoot, type ParsedBlock } from '../src/protocol/block.js';
import type { CipId } from '../src/protocol/cips.js';
import { makeCoinbase } from '../src/protocol/coinbase.js';
import { BLOCK_SECONDS, COIN, MIN_FEE_PER_BYTE } from '../src/protocol/constants.js';
import { genesisBlock } from '../src/protocol/genesis.js';
import { anchorOf, type Header } from '../src/protocol/header.js';
import { deriveAddress, deriveEpochKeys, type EpochKeys } from '../src/protocol/keys.js';
import { type Network, NETWORKS } from '../src/protocol/network.js';
import type { Payment } from '../src/protocol/output.js';
import { MemorySet } from '../src/protocol/spark/memory-set.js';
import type { OutputSet } from '../src/protocol/spark/set.js';
import {
  keyImagesOf,
  type ParsedTransaction,
  sealTransaction,
  type Transaction,
  type TxVersion,
} from '../src/protocol/transaction.js';
import { type SpendForm, transferSize } from '../src/protocol/transfer-size.js';
import { toHex } from '../src/support/bytes.js';
import { type Random, randomBelow } from '../src/support/random.js';
import { draftTransfer, signTransfer, type TransferDraft } from '../src/wallet/rings/transfer-builder.js';
import {
  draftSparkTransfer,
  type SparkDraft,
  type WindowWitness,
  withMembership,
  withOwnership,
} from '../src/wallet/spark/transfer-builder.js';
import { type ChainOutput, type Coin, outputsOf } from './chain-builder-coins.js';
import { windowWitnesses } from './chain-builder-spark.js';
import { seededRandom } from './seeded-random.js';

export interface BuilderOptions {
  /** Equal seeds and equal calls give equal chains. */
  seed?: string;
  network?: Network;
  /** Regtest's fixed difficulty. Above 1, the caller finds each nonce: see `withNonce`. */
  difficulty?: bigint;
  /** What block 1 starts with. */
  activate?: readonly CipId[];
}

export interface BlockOptions {
  transfers?: readonly Pick<ParsedTransaction, 'txid' | 'bytes' | 'fee'>[];
  signalBits?: number;
  /** 120 seconds after the parent's unless given. */
  timestamp?: number;
  address?: Address;
  /** Alters the coinbase before the root and `miner_pubkey` are taken from it. */
  coinbase?: (coinbase: Transaction) => Partial<Transaction>;
  /** Replaces fields before the anchor is computed, unless it is among them. */
  header?: Partial<Header>;
}

export interface PayOptions {
  /** For `pay`. What wallets write unless given. */
  version?: TxVersion;
  /** For version 2: one end, or one for each input. That of the whole set unless given. */
  setEnd?: number | readonly number[];
  /** Coins, or how many to take of those that no block and no earlier draft has used. One unless given. */
  inputs?: number | readonly Coin[];
  /** 1 CYNC to the builder's own address unless given. The change follows them. */
  payments?: readonly Partial<Payment>[];
  /** The relay floor times `priority` unless given. */
  fee?: bigint;
  priority?: number;
  /** One size, or one for each input. What wallets use unless given. */
  ringSize?: number | readonly number[];
  /** Put in every ring, usable or not. */
  decoys?: readonly RingMember[];
  /** The other decoys come from blocks up to this height. */
  decoysUpTo?: number;
}

interface Link {
  block: ParsedBlock;
  state: HeaderState;
  totals: ChainTotals;
  outputs: ChainOutput[];
}

export const withNonce = ({ header, transactions }: ParsedBlock, nonce: bigint): ParsedBlock =>
  decodeBlock(
    joinBlock(
      { ...header, nonce },
      transactions.map(({ bytes }) => bytes),
    ),
  );

export class ChainBuilder {
  readonly params: ChainParams;
  readonly keys: EpochKeys;
  readonly address: Address;
  random: Random;
  private links: Link[];
  private memorySet: MemorySet | undefined;
  private setHeight = 0;
  /** The stealth addresses of coins that a draft has used. */
  private drafted = new Set<string>();

  constructor(private readonly options: BuilderOptions = {}) {
    const { seed = 'chain', network = NETWORKS.regtest, difficulty, activate = [] } = options;
    this.params = chainParams(network, difficulty);
    this.random = seededRandom(seed);
    this.keys = deriveEpochKeys(this.random(64), network, 0);
    this.address = deriveAddress(this.keys, 0);
    const block = genesisBlock(network);
    this.links = [
      { block, state: headerStateAt(block), totals: activating(genesisTotals(network), activate), outputs: [] },
    ];
  }

  /** A fork builds its own, when it is first asked. */
  get set(): OutputSet {
    this.memorySet ??= new MemorySet(this.blockAt(0).hash);
    while (this.setHeight < this.height) this.memorySet.add(this.blockAt(++this.setHeight));
    return this.memorySet;
  }

  /** Up to the tip. */
  get totals(): ChainTotals {
    return this.links[this.height].totals;
  }

  get height(): number {
    return this.links.length - 1;
  }

  get tip(): ParsedBlock {
    return this.blockAt(this.height);
  }

  /** From height 1, so `blocks.slice(h)` are those above height h. */
  get blocks(): ParsedBlock[] {
    return this.links.slice(1).map(({ block }) => block);
  }

  get encoded(): Uint8Array[] {
    return this.blocks.map(({ bytes }) => bytes);
  }

  blockAt(height: number): ParsedBlock {
    return this.links[height].block;
  }

  /** The coinbase's first. */
  outputsAt(height: number): ChainOutput[] {
    return this.links[height].outputs;
  }

  /** An independent builder with the same wallet and the blocks up to `height`. It forgets drafts that are not mined. */
  fork(height = this.height): ChainBuilder {
    const fork = new ChainBuilder(this.options);
    fork.links = this.links.slice(0, height + 1);
    fork.random = seededRandom(toHex(this.random(16)));
    return fork;
  }

  /** The next block's bytes, which need not decode. The chain stays as it is. */
  nextBytes(options: BlockOptions = {}): Uint8Array {
    const { state: parent, totals } = this.links[this.height];
    const { transfers = [], signalBits = 0, address = this.address } = options;
    const { timestamp = parent.timestamp + BLOCK_SECONDS } = options;
    const order = {
      params: this.params,
      parent,
      totals,
      set: this.set,
      transfers,
      address,
      signalBits,
      now: timestamp,
    };
    const template = assembleBlock(order, this.random);
    if (!options.coinbase && !options.header) return template.withNonce(0n);
    const { height } = template.header;
    const honest = makeCoinbase(
      { version: rulesAfter(totals).coinbaseVersion, height, address, payout: template.payout, signalBits },
      this.random,
    );
    const coinbase = sealTransaction({ ...honest, ...options.coinbase?.(honest) } as Transaction);
    const all = [coinbase, ...transfers];
    const header = {
      ...template.header,
      txRoot: merkleRoot(all.map(({ txid }) => txid)),
      minerPublicKey: (coinbase.outputs.at(0) ?? honest.outputs[0]).stealthAddress,
      ...(rulesAfter(totals).hasKernelRoot && { mwKernelRoot: kernelRootOver(all, totals, parent.hash) }),
      ...options.header,
    };
    return joinBlock(
      { ...header, anchor: options.header?.anchor ?? anchorOf(header) },
      all.map(({ bytes }) => bytes),
    );
  }

  /** The next block. The chain stays as it is. */
  next(options?: BlockOptions): ParsedBlock {
    return decodeBlock(this.nextBytes(options));
  }

  /** Takes the block on trust, so that a chain can go on past an invalid one. */
  append(block: ParsedBlock): ParsedBlock {
    const { state, totals } = this.links[this.height];
    this.links.push({
      block,
      state: advanceHeaderState(state, block),
      totals: advanceTotals(totals, block),
      outputs: outputsOf(block, this.keys, this.address),
    });
    return block;
  }

  add(options?: BlockOptions): ParsedBlock {
    return this.append(this.next(options));
  }

  mine(count: number, options?: Omit<BlockOptions, 'transfers'>): ParsedBlock[] {
    return Array.from({ length: count }, () => this.add(options));
  }

  mineTo(height: number, options?: Omit<BlockOptions, 'transfers'>): ParsedBlock[] {
    return this.mine(height - this.height, options);
  }

  /** The oldest coins that the next block may spend, and that no block and no draft has used. */
  coins(count: number): Coin[] {
    const spent = new Set(this.links.flatMap(({ block }) => keyImagesOf(block.transactions).map(toHex)));
    const coins: Coin[] = [];
    for (const output of this.usableOutputs()) {
      const coin = this.drafted.has(toHex(output.publicKey)) ? undefined : output.open();
      if (coin && !spent.has(toHex(coin.keyImage)) && coins.push(coin) === count) return coins;
    }
    throw new Error(`the chain has ${coins.length} spendable coins, not ${count}`);
  }

  /** A version 1 transfer for the next block, to alter before `sign`. */
  draft(options: PayOptions = {}): TransferDraft {
    const { decoys = [], decoysUpTo, ringSize = ringFormsUnder(this.totals.signalling)[0].hidesAmong } = options;
    const { coins, payments, fee } = this.fund(ringForm(Math.max(...[ringSize].flat())), options);
    const usable = this.usableOutputs(decoysUpTo);
    const inputs = coins.map((coin, i) => ({
      ...coin,
      ring: this.fillRing([coin, ...decoys], typeof ringSize === 'number' ? ringSize : ringSize[i], usable),
    }));
    return draftTransfer({ inputs, payments, fee }, this.random);
  }

  sign(draft: Pick<TransferDraft, 'transaction' | 'witnesses'>): ParsedTransaction<1> {
    return signTransfer(draft, this.random);
  }

  /** A version 2 transfer for the next block, to alter before `signSpark`. */
  draftSpark(options: PayOptions = {}): SparkDraft {
    const { setEnd = this.set.sizeAt(this.height + 1) } = options;
    const { coins, payments, fee } = this.fund(SPARK_FORM, options);
    const inputs = coins.map((coin, i) => {
      const end = typeof setEnd === 'number' ? setEnd : setEnd[i];
      return { ...coin, setEnd: end, setRoot: this.set.rootAt(end), markSecret: this.keys.viewSecret };
    });
    return draftSparkTransfer({ inputs, payments, fee }, this.random);
  }

  /** What each input's membership proof is made from. */
  windowsOf(draft: Pick<SparkDraft, 'transaction' | 'witnesses'>): WindowWitness[] {
    return windowWitnesses(draft, this.set, this.set.sizeAt(this.height + 2));
  }

  signSpark(draft: Pick<SparkDraft, 'transaction' | 'witnesses'>): ParsedTransaction<2> {
    return withMembership(withOwnership(draft, this.random), this.windowsOf(draft), this.random);
  }

  /** A signed transfer for the next block. It is on the chain once it is given to `add`. */
  pay(options: PayOptions = {}): ParsedTransaction {
    const { version = rulesAfter(this.totals).spendForms[0].version } = options;
    return version === 1 ? this.sign(this.draft(options)) : this.signSpark(this.draftSpark(options));
  }

  /** Takes the coins, and adds the change to the payments. */
  private fund(form: SpendForm, options: PayOptions): { coins: readonly Coin[]; payments: Payment[]; fee: bigint } {
    const { inputs = 1, priority = 1 } = options;
    const coins = typeof inputs === 'number' ? this.coins(inputs) : inputs;
    const paid = (options.payments ?? [{}]).map((payment) => ({ address: this.address, amount: COIN, ...payment }));
    const { fee = BigInt(transferSize(form, coins.length, [...paid, {}]) * priority) * MIN_FEE_PER_BYTE } = options;
    const total = (parts: readonly { amount: bigint }[]): bigint => parts.reduce((sum, { amount }) => sum + amount, 0n);
    for (const { publicKey } of coins) this.drafted.add(toHex(publicKey));
    return { coins, fee, payments: [...paid, { address: this.address, amount: total(coins) - total(paid) - fee }] };
  }

  private usableOutputs(upTo = this.height): ChainOutput[] {
    const all = this.links.slice(0, upTo + 1).flatMap(({ outputs }) => outputs);
    return all.filter(({ usableFrom }) => usableFrom <= this.height + 1);
  }

  private fillRing(given: readonly RingMember[], size: number, usable: readonly RingMember[]): RingMember[] {
    const ring = new Map(given.map((member) => [toHex(member.publicKey), member]));
    const left = [...usable];
    while (ring.size < size) {
      if (left.length === 0) throw new Error(`the chain is too young for a ring of ${size}`);
      const [member] = left.splice(randomBelow(this.random, left.length), 1);
      if (!ring.has(toHex(member.publicKey))) ring.set(toHex(member.publicKey), member);
    }
    return [...ring.values()].map(({ publicKey, commitment }) => ({ publicKey, commitment }));
  }
}
