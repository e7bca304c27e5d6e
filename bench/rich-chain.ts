// A made-up chain that has paid one wallet many coins, and that mines what the wallet sends. It verifies nothing.
import { MAX_HEADERS } from '../src/api/methods/blocks.js';
import {
  encodeScanBlocks,
  encodeScanTransactions,
  type ScanBlock,
  type ScanTransaction,
  toScanTransaction,
} from '../src/api/scan-batch.js';
import { keyImageOf } from '../src/crypto/key-image.js';
import { commit, multiplyBase, type Point } from '../src/crypto/point.js';
import { randomScalar } from '../src/crypto/scalar.js';
import { merkleRoot } from '../src/protocol/block.js';
import { COIN } from '../src/protocol/constants.js';
import { genesisBlock } from '../src/protocol/genesis.js';
import { encodeHeader, type Header, headerHash, newHeader } from '../src/protocol/header.js';
import type { Network } from '../src/protocol/network.js';
import { blindingOf, makeOutput, outputSecret, SALT_BYTES } from '../src/protocol/output.js';
import { RING_SIZE } from '../src/protocol/rings/format.js';
import { decodeTransaction } from '../src/protocol/transaction.js';
import { toHex } from '../src/support/bytes.js';
import { secureRandom as random } from '../src/support/random.js';
import { genesisChain } from '../src/wallet/checking/header-walk.js';
import { Keyring } from '../src/wallet/keys/keyring.js';
import { generateMnemonic } from '../src/wallet/keys/mnemonic.js';
import { newState, type WalletState } from '../src/wallet/state/state.js';

const HISTORY_BLOCKS = 10_000;
const OUTPUTS_PER_BLOCK = 40;
/** Strangers' outputs repeat, and so do the wallet's subaddresses. */
const STRANGERS = 1021;
const SUBADDRESSES = 500;
/** About what a block holds of a sweep. */
const TRANSFERS_PER_BLOCK = 6;
const BATCH_BLOCKS = 4;

interface Listed {
  public_key: Point;
  commitment: Point;
}

interface Params {
  start_height: number;
  kind: string;
  indices: number[];
  tx_hex: Uint8Array;
}

const anyPoint = (): Point => multiplyBase(randomScalar(random));

export class RichChain {
  /** Of a wallet that has scanned the chain's history. */
  readonly state: WalletState = newState(generateMnemonic(random), 1);
  readonly mempool: ScanTransaction[] = [];
  private readonly keyring: Keyring;
  private readonly strangers = Array.from({ length: STRANGERS }, () => ({
    public_key: anyPoint(),
    commitment: anyPoint(),
  }));
  /** By index among transfer outputs. */
  private readonly outputs = new Map<number, Listed>();
  /** Those after the history. */
  private readonly blocks: ScanBlock[] = [];
  private newOutputs = 0;
  private tip: Header;

  constructor(network: Network, coins: number) {
    const { state } = this;
    this.keyring = new Keyring(state.keys, network);
    this.tip = { ...genesisBlock(network).header, height: HISTORY_BLOCKS };
    state.height = HISTORY_BLOCKS;
    state.checkpoints = [{ height: HISTORY_BLOCKS, hash: toHex(headerHash(this.tip)) }];
    const landmarks = state.checkpoints.map(({ height, hash }) => ({ height, hash, work: BigInt(height + 1) }));
    state.bestChain = { ...genesisChain(network), landmarks };
    state.highestSubaddress = [SUBADDRESSES];
    state.mayRepeatAddresses = false;
    const spacing = ((HISTORY_BLOCKS - 100) * OUTPUTS_PER_BLOCK) / coins;
    for (let i = 0; i < coins; i++) this.addCoin(Math.floor(i * spacing), i % SUBADDRESSES);
  }

  get height(): number {
    return this.tip.height;
  }

  /** Each block pays the wallet once, and takes what it can from the mempool. */
  mine(count: number): void {
    for (let i = 0; i < count; i++) {
      const transactions = [
        this.paymentOf([]),
        this.paymentOf([random(32)]),
        ...this.mempool.splice(0, TRANSFERS_PER_BLOCK),
      ];
      const firstTransferOutput = HISTORY_BLOCKS * OUTPUTS_PER_BLOCK + this.newOutputs;
      this.newOutputs += transactions.slice(1).flatMap((tx) => tx.outputs).length;
      for (const [at, { stealthAddress, commitment }] of transactions
        .slice(1)
        .flatMap((tx) => tx.outputs)
        .entries()) {
        this.outputs.set(firstTransferOutput + at, { public_key: stealthAddress, commitment });
      }
      const txRoot = merkleRoot(transactions.map(({ txid }) => txid));
      this.tip = newHeader({ ...this.tip, height: this.height + 1, prevHash: headerHash(this.tip), txRoot });
      this.blocks.push({ header: this.tip, firstTransferOutput, transactions });
    }
  }

  answer(method: string, params: Params): object {
    const { height } = this;
    switch (method) {
      case 'get_info':
        return { height, synced: true, warnings: [], status: 'healthy', effective_ring_size: RING_SIZE };
      case 'get_sync_status':
        return { peers: 1 };
      case 'get_scan_batch': {
        const first = params.start_height - HISTORY_BLOCKS - 1;
        const blocks = encodeScanBlocks(this.blocks.slice(first, first + BATCH_BLOCKS));
        return { blocks, tip_height: height, tip_hash: headerHash(this.tip) };
      }
      case 'get_headers': {
        const first = params.start_height - HISTORY_BLOCKS - 1;
        return { headers: this.blocks.slice(first, first + MAX_HEADERS).map(({ header }) => encodeHeader(header)) };
      }
      case 'get_mempool_scan':
        return { transactions: encodeScanTransactions(this.mempool), next_cursor: null };
      case 'get_fee_estimate':
        return { priority: 1 };
      case 'get_output_counts':
        return { before: 0, counts: new Array<number>(height).fill(OUTPUTS_PER_BLOCK) };
      case 'get_outputs':
        return {
          outputs: params.indices.map((index) => ({
            ...(this.outputs.get(index) ?? this.strangers[index % STRANGERS]),
            height: Math.floor(index / OUTPUTS_PER_BLOCK) + 1,
            lock_height: null,
          })),
        };
      case 'send_raw_transaction':
        this.mempool.push(toScanTransaction(decodeTransaction(params.tx_hex), false));
        return {};
      default:
        throw new RangeError(`the made-up chain has no method ${method}`);
    }
  }

  /** With no key image it stands for a coinbase, which the wallet does not recognise under this context. */
  private paymentOf(keyImages: Uint8Array[]): ScanTransaction {
    const place = { version: 1, kind: 'transfer', context: keyImages.at(0) ?? random(32), index: 0 } as const;
    const { output } = makeOutput({ address: this.keyring.addressOf(0, 1), amount: COIN }, place, random(SALT_BYTES));
    return { txid: random(32), version: 1, fee: 0n, keyImages, outputs: [output], rings: undefined };
  }

  private addCoin(globalIndex: number, subaddress: number): void {
    const sharedSecret = random(32);
    const secret = outputSecret(sharedSecret, this.keyring.keysOf(0), subaddress, {
      version: 1,
      commitment: new Uint8Array(),
    });
    const [publicKey, amount] = [multiplyBase(secret), COIN + BigInt((globalIndex * 7919) % 10_007)];
    const height = Math.floor(globalIndex / OUTPUTS_PER_BLOCK) + 1;
    this.outputs.set(globalIndex, {
      public_key: publicKey,
      commitment: commit(amount, blindingOf(sharedSecret, 'transfer')),
    });
    this.state.tables.coins.add({
      publicKey: toHex(publicKey),
      keyImage: toHex(keyImageOf(secret, publicKey)),
      sharedSecret: toHex(sharedSecret),
      amount,
      memo: '',
      epoch: 0,
      subaddress,
      txid: toHex(random(32)),
      outputIndex: 0,
      kind: 'transfer',
      globalIndex,
      height,
      time: this.tip.timestamp,
    });
  }
}
