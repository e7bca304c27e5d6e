// Answers a wallet from a made-up chain with kernel roots from block 1, encoded beforehand. It has no proofs or work.
import { encodeKernelBlocks, type KernelBlock, type ScanKernel, toScanKernel } from '../src/api/kernel-batch.js';
import { RPC_ERROR, RpcError } from '../src/api/rpc-error.js';
import type { Address } from '../src/protocol/address.js';
import { merkleRoot } from '../src/protocol/block.js';
import { genesisBlock } from '../src/protocol/genesis.js';
import { encodeHeader, type Header, headerHash, newHeader } from '../src/protocol/header.js';
import { kernelHash, kernelRootAfter } from '../src/protocol/kernel.js';
import { deriveAddress, deriveEpochKeys } from '../src/protocol/keys.js';
import type { Network } from '../src/protocol/network.js';
import { makeOutput, SALT_BYTES } from '../src/protocol/output.js';
import { SPEND_MARK_BYTES } from '../src/protocol/spending.js';
import { type Output, TX_TYPE } from '../src/protocol/transaction.js';
import { secureRandom } from '../src/support/random.js';
import type { NodeLink } from '../src/wallet/node-link.js';

const TRANSFERS_PER_BLOCK = 12;
const BATCH_BLOCKS = 120;
/** Strangers' outputs repeat. Under a new context each costs a scan what a fresh one would. */
const STRANGERS = 1021;

function outputTo(address: Address): Output {
  const place = { version: 1, kind: 'transfer', context: secureRandom(32), index: 0 } as const;
  return makeOutput({ address, amount: 1n }, place, secureRandom(SALT_BYTES)).output;
}

function kernelOf(inputCount: number, outputs: Output[]): ScanKernel {
  const inputs = Array.from({ length: inputCount }, () => ({
    keyImage: secureRandom(32),
    spendMark: new Uint8Array(SPEND_MARK_BYTES),
  }));
  const type = inputCount === 0 ? TX_TYPE.coinbase : TX_TYPE.transfer;
  const kernel = {
    txid: secureRandom(32),
    version: 1,
    type,
    fee: 0n,
    inputs,
    outputs,
    extra: new Uint8Array(),
  } as const;
  return toScanKernel(kernel, false);
}

function chainOf(network: Network, outputs: number): KernelBlock[] {
  const stranger = deriveAddress(deriveEpochKeys(secureRandom(64), network, 0), 0);
  const strangers = Array.from({ length: STRANGERS }, () => outputTo(stranger));
  let made = 0;
  const next = (): Output => strangers[made++ % STRANGERS];
  const blocks: KernelBlock[] = [];
  let parent: Header = genesisBlock(network).header;
  let root = headerHash(parent);
  while (made < outputs) {
    const transfers = Array.from({ length: TRANSFERS_PER_BLOCK }, () => kernelOf(2, [next(), next()]));
    const transactions = [kernelOf(0, [next()]), ...transfers];
    root = kernelRootAfter(root, transactions.map(kernelHash));
    const txRoot = merkleRoot(transactions.map(({ txid }) => txid));
    const firstTransferOutput = 2 * TRANSFERS_PER_BLOCK * parent.height;
    parent = newHeader({
      ...parent,
      height: parent.height + 1,
      prevHash: headerHash(parent),
      txRoot,
      mwKernelRoot: root,
    });
    blocks.push({ header: parent, firstTransferOutput, transactions });
  }
  return blocks;
}

export function kernelStandIn(network: Network, outputs: number): { link: NodeLink; height: number } {
  const blocks = chainOf(network, outputs);
  const headers = [genesisBlock(network).header, ...blocks.map(({ header }) => header)];
  const height = blocks.length;
  const tip = { tip_height: height, tip_hash: headerHash(headers[height]) };
  const encodedHeaders = headers.map(encodeHeader);
  const batches = new Map<number, Uint8Array>();
  const batchAt = (start: number): Uint8Array => {
    const batch = batches.get(start) ?? encodeKernelBlocks(blocks.slice(start - 1, start - 1 + BATCH_BLOCKS));
    batches.set(start, batch);
    return batch;
  };
  for (let start = 1; start <= height; start += BATCH_BLOCKS) batchAt(start);

  const answer = (name: string, { start_height: start = 0, count = 0 }: Record<string, number | undefined>): object => {
    if (name === 'get_info') return { height, synced: true, warnings: [] };
    if (name === 'get_headers') return { headers: encodedHeaders.slice(start, start + count) };
    if (name === 'get_kernel_batch') return { blocks: batchAt(start), ...tip };
    throw new RpcError(RPC_ERROR.upgradeNeeded, `The stand-in node has no method ${name}.`);
  };
  const call = (name: string, params: object): Promise<unknown> =>
    Promise.resolve().then(() => answer(name, { ...params }));
  return { link: { call, description: 'stand-in node' } as NodeLink, height };
}
