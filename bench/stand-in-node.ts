// Answers a wallet from a chain that it makes up as it is read: linked, with valid points, and with no proofs or work.
import { encodeScanBlocks, type ScanBlock, type ScanTransaction } from '../src/api/scan-batch.js';
import type { Address } from '../src/protocol/address.js';
import { merkleRoot } from '../src/protocol/block.js';
import { RING_SIZE } from '../src/protocol/rings/format.js';
import { genesisBlock } from '../src/protocol/genesis.js';
import { encodeHeader, type Header, headerHash, newHeader } from '../src/protocol/header.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import type { Network } from '../src/protocol/network.js';
import { makeOutput, SALT_BYTES } from '../src/protocol/output.js';
import type { Output } from '../src/protocol/transaction.js';
import { secureRandom } from '../src/support/random.js';
import type { NodeLink } from '../src/wallet/node-link.js';

const TRANSFERS_PER_BLOCK = 12;
const TRANSFER_OUTPUTS_PER_BLOCK = 2 * TRANSFERS_PER_BLOCK;
export const OUTPUTS_PER_BLOCK = TRANSFER_OUTPUTS_PER_BLOCK + 1;
/** About what a node's 4 MiB limit lets through at this many transfers a block. */
const BATCH_BLOCKS = 120;
/** Strangers' outputs repeat. Under a new context each costs a scan what a fresh one would. */
const STRANGERS = 1021;
const COIN = 10n ** 12n;

function outputTo(address: Address, context: Uint8Array): Output {
  return makeOutput(
    { address, amount: COIN },
    { version: 1, kind: 'transfer', context, index: 0 },
    secureRandom(SALT_BYTES),
  ).output;
}

/** Made from its place, so that a block is the same whenever it is asked for. */
function placeBytes(height: number, position: number): Uint8Array {
  return new Uint8Array(Uint32Array.of(height, position, 0, 0, 0, 0, 0, 0).buffer);
}

const txidsAt = (height: number): Uint8Array[] =>
  Array.from({ length: TRANSFERS_PER_BLOCK + 1 }, (_, position) => placeBytes(height, position));

interface Params {
  indices?: number[];
  start_height?: number;
  count?: number;
}

export class StandInNode {
  /** What its own work has taken, for a measurement to leave out. */
  milliseconds = 0;
  /** By height. A wallet reads them all before any block. */
  private readonly headers: Header[];
  private readonly strangers: Output[];
  /** By index among transfer outputs. */
  private readonly payments = new Map<number, Output>();

  /** The first `coins` transfers pay `payee`. */
  constructor(
    network: Network,
    private readonly height: number,
    private readonly payee: Address,
    private readonly coins: number,
  ) {
    this.headers = [genesisBlock(network).header];
    for (let at = 1; at <= height; at++) {
      const parent = this.headers[at - 1];
      this.headers.push(
        newHeader({ ...parent, height: at, prevHash: headerHash(parent), txRoot: merkleRoot(txidsAt(at)) }),
      );
    }
    const stranger = deriveAddress(deriveEpochKeys(secureRandom(64), network, 0), 0);
    this.strangers = Array.from({ length: STRANGERS }, () => outputTo(stranger, secureRandom(32)));
  }

  readonly link = {
    call: (name: string, params: object): Promise<unknown> => {
      const start = performance.now();
      const answer = this.answer(name, params);
      this.milliseconds += performance.now() - start;
      return Promise.resolve(answer);
    },
  } as NodeLink;

  private answer(name: string, { indices = [], start_height: start = 0, count = BATCH_BLOCKS }: Params): object {
    switch (name) {
      case 'get_info':
        return { height: this.height, synced: true, effective_ring_size: RING_SIZE };
      case 'get_headers':
        return { headers: this.headers.slice(start, start + count).map(encodeHeader) };
      case 'get_scan_batch': {
        const blocks = encodeScanBlocks(this.headers.slice(start, start + count).map((header) => this.blockOf(header)));
        return { blocks, tip_height: this.height, tip_hash: headerHash(this.headers[this.height]) };
      }
      case 'get_fee_estimate':
        return { priority: 1 };
      case 'get_output_counts':
        return { before: 0, counts: new Array<number>(this.height).fill(TRANSFER_OUTPUTS_PER_BLOCK) };
      case 'get_outputs':
        return {
          outputs: indices.map((index) => {
            const { stealthAddress, commitment } = this.outputAt(index);
            const height = Math.floor(index / TRANSFER_OUTPUTS_PER_BLOCK) + 1;
            return { public_key: stealthAddress, commitment, height, lock_height: null };
          }),
        };
      case 'send_raw_transaction':
        return {};
      default:
        throw new RangeError(`the stand-in node has no method ${name}`);
    }
  }

  private outputAt(index: number): Output {
    return this.payments.get(index) ?? this.strangers[index % STRANGERS];
  }

  private blockOf(header: Header): ScanBlock {
    const firstTransferOutput = (header.height - 1) * TRANSFER_OUTPUTS_PER_BLOCK;
    const transactions = txidsAt(header.height).map((txid, position): ScanTransaction => {
      const common = { txid, version: 1, fee: 0n, rings: undefined } as const;
      if (position === 0) return { ...common, keyImages: [], outputs: [this.strangers[header.height % STRANGERS]] };
      const [index, keyImage] = [firstTransferOutput + 2 * (position - 1), txid];
      if (index < 2 * this.coins && !this.payments.has(index)) this.payments.set(index, outputTo(this.payee, keyImage));
      return { ...common, keyImages: [keyImage], outputs: [this.outputAt(index), this.outputAt(index + 1)] };
    });
    return { header, firstTransferOutput, transactions };
  }
}
